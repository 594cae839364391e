"""A digest of everything that goes into compiling a function, so that an edited formula never runs stale."""

from __future__ import annotations

import hashlib
import sys
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from atmotoy.core.engine.selves import SelfMaker
from atmotoy.core.translation import Translator, package_of, usage

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, slice)
_KEPT_ALIVE: dict[int, Any] = {}


class Fingerprint(Translator):
    """Follows a function's code, helpers and constants.

    Attributes
    ----------
    portable
        False if some object could only be told apart by its identity, which means nothing to another process.
    """

    def __init__(self, thing: Any) -> None:
        super().__init__()
        self.portable = True
        self._numbered: dict[FunctionType, int] = {}
        self._made: set[Any] = set()
        self.digest = hashlib.sha256(repr(self._describe(self.value(thing), frozenset())).encode()).hexdigest()

    def quantity(self, magnitude: Any, unit: Any) -> Any:
        return magnitude, str(unit)

    def finish(self, copy: FunctionType) -> Any:
        self._made.add(copy)
        return copy

    def value(self, value: Any, attributes: frozenset[str] = frozenset()) -> Any:
        if isinstance(value, SelfMaker):
            methods = {name: self.function(method) for name, method in value.methods.items()}
            return "self", list(value.numbers), list(value.constants), methods
        return super().value(value, attributes)

    def _describe(self, value: Any, attributes: frozenset[str]) -> Any:
        if type(value) in _PLAIN:
            return repr(value)
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, tuple | list):
            items = [self._describe(item, attributes) for item in value]
            return type(value).__name__, getattr(value, "_fields", None), items
        if isinstance(value, dict):
            return "dict", self._describe(list(value.items()), attributes)
        if isinstance(value, frozenset):
            return "set", sorted(repr(self._describe(item, attributes)) for item in value)
        if isinstance(value, CodeType):
            shape = (value.co_argcount, value.co_kwonlyargcount, value.co_flags, value.co_exceptiontable)
            names = (value.co_names, value.co_varnames, value.co_freevars, value.co_cellvars)
            return value.co_code, shape, names, self._describe(value.co_consts, attributes)
        if isinstance(value, FunctionType) and value in self._made:
            return self._describe_function(value)
        if isinstance(value, ModuleType):
            names_used = sorted(attributes & vars(value).keys())
            used = [(name, self._describe(vars(value)[name], attributes - {name})) for name in names_used]
            return value.__name__, _version(value), used
        return self._describe_other(value)

    def _describe_function(self, function: FunctionType) -> Any:
        if function in self._numbered:
            return "function", self._numbered[function]
        self._numbered[function] = len(self._numbered)
        used, scope = usage(function.__code__), function.__globals__
        parts = (
            function.__code__,
            function.__defaults__,
            function.__kwdefaults__,
            {name: scope[name] for name in sorted(used.globals & scope.keys())},
            [cell.cell_contents for cell in function.__closure__ or () if cell != CellType()],
        )
        return self._describe(parts, used.attributes)

    def _describe_other(self, value: Any) -> Any:
        """A library's function or class is known by its name and the library's version."""
        name = getattr(value, "__qualname__", None) or getattr(value, "__name__", None)
        module = sys.modules.get("numpy" if isinstance(value, np.ufunc) else str(getattr(value, "__module__", "")))
        if module and name and getattr(module, name, None) is value and self._is_library(module):
            return module.__name__, name, _version(module)
        self.portable = False
        _KEPT_ALIVE[id(value)] = value  # or another object could be given its id
        return id(value)


def _version(module: ModuleType) -> str:
    return str(getattr(sys.modules.get(package_of(module)), "__version__", ""))
