"""Digests by which a store knows its own run or sweep again, in another process."""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr

from atmotoy.core.engine.fingerprint import Fingerprint
from atmotoy.core.parameter import Configured
from atmotoy.core.translation import package_of
from atmotoy.units import Measure, UnitError, is_quantity, measure, split_quantity


def digest(*things: Any) -> str:
    """The same for equal values however they are written, and different once a user's own formula is edited."""
    return hashlib.sha256(repr(_canonical(things)).encode()).hexdigest()[:32]


def _canonical(thing: Any) -> Any:
    if isinstance(thing, Configured):
        return type(thing).__name__, _canonical(thing._values), _users_code(type(thing))
    if isinstance(thing, Measure):
        return thing.si, str(thing.dimension)
    if isinstance(thing, xr.Dataset):
        return _canonical({name: (each.values, each.attrs.get("units")) for name, each in thing.variables.items()})
    if isinstance(thing, xr.DataArray):
        return _canonical(thing.to_dataset(name="values"))
    if isinstance(thing, Mapping):
        return sorted((str(key), _canonical(value)) for key, value in thing.items())
    if isinstance(thing, frozenset | set):
        return sorted(repr(_canonical(each)) for each in thing)
    if isinstance(thing, list | tuple):
        return [_canonical(each) for each in thing]
    if isinstance(thing, np.ndarray):
        return thing.shape, hashlib.sha256(
            thing.astype(str if thing.dtype.hasobject else thing.dtype).tobytes()
        ).digest()
    if isinstance(thing, partial):
        return _canonical((thing.func, thing.args, thing.keywords))
    if callable(thing):
        ours = package_of(thing) == "atmotoy"
        return thing.__qualname__ if ours else Fingerprint(getattr(thing, "__func__", thing), lasting=True).digest
    if is_quantity(thing) and np.ndim(thing.magnitude):
        return _canonical(np.asarray(thing.magnitude)), str(split_quantity(thing)[1])
    try:
        return _canonical(measure(thing, None, "A value"))
    except UnitError:
        return repr(thing)


def _users_code(cls: type) -> str:
    parts = {}
    for base in reversed(cls.__mro__[:-1]):
        for name, value in vars(base).items() if package_of(base) != "atmotoy" else ():
            if isinstance(value, property | cached_property):
                value = value.fget if isinstance(value, property) else value.func
            plain = isinstance(value, int | float | tuple | np.ndarray) or is_quantity(value)
            if inspect.isfunction(value) or (plain and not name.startswith("__")):
                parts[name] = value
    return Fingerprint(tuple(sorted(parts.items())), lasting=True).digest if parts else ""
