"""Which cells are cloud."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from atmotoy.convdiag._atmosphere.search import in_si, not_found, refuse_other_units, search, summed
from atmotoy.convdiag._atmosphere.vocabulary import VOCABULARY
from atmotoy.convdiag._errors import DiagnosticError
from atmotoy.convdiag._layout import Data, Periodic, declare, known_unit, label, value_in_units_of
from atmotoy.units import listed, shown

_THRESHOLD = "1e-5 kg/kg"  # Hu et al. (2023), section 3.1


@dataclass(frozen=True)
class Cloudy:
    """A field and the threshold, in its own units, above which a cell is cloud."""

    values: xr.DataArray
    threshold: float
    missing_is_clear: bool
    names: list[Hashable]

    @property
    def mask(self) -> xr.DataArray:
        return self.values > self.threshold

    @property
    def known(self) -> xr.DataArray:
        """The cells that are cloud or clear."""
        return self.values.notnull() | self.missing_is_clear

    @property
    def clear(self) -> xr.DataArray:
        return self.known & ~self.mask

    @property
    def condensate(self) -> xr.DataArray:
        """In kg/kg."""
        return in_si(self.values, VOCABULARY["condensate"])


def _condensate_names(data: xr.Dataset) -> list[Hashable]:
    if (total := search(data, "condensate")) is not None:
        return [total]
    found = {key: search(data, key) for key in ("liquid", "ice")}
    if lacking := [key for key, name in found.items() if name is None]:
        refuse_other_units(data, "condensate", *lacking)
    if parts := [name for name in found.values() if name is not None]:
        return parts
    raise not_found(data, "condensate", "Name it, or list its liquid and ice, as the first argument")


def _threshold(values: xr.DataArray, given: object, is_condensate: bool) -> float:
    if given is not None:
        return value_in_units_of(values, given, "threshold")
    if values.dtype.kind == "b":
        return 0.5
    unit = known_unit(values)
    if not is_condensate and (unit is None or unit.dimension or "g" not in str(values.attrs["units"])):
        raise DiagnosticError(
            f"{label(values)} is not known to be a mixing ratio, so the usual threshold of {_THRESHOLD} does not "
            "apply. Give threshold=, with units or as a bare number in the variable's own."
        )
    return value_in_units_of(values, _THRESHOLD, "threshold")


def find_cloudy(
    data: Data, name: object, threshold: object, periodic: Periodic | None = None, missing: str = "unknown"
) -> Cloudy:
    if missing not in ("unknown", "clear"):
        raise DiagnosticError(f"missing must be 'unknown' or 'clear'; got {shown(missing)}.")
    found = name is None and isinstance(data, xr.Dataset)
    if name is None and isinstance(data, xr.Dataset):
        name = _condensate_names(data)
    values = summed(data, name)
    names = list(name) if isinstance(name, list | tuple) else [values.name]
    if len(set(names)) < len(names):
        raise DiagnosticError(f"{listed(names)} names a variable twice. List each once.")
    usual = " ".join(VOCABULARY[key].names for key in ("condensate", "liquid", "ice")).lower().split()
    level = _threshold(values, threshold, found or str(values.name).lower() in usual)
    if values.dtype.kind == "f" and abs(level) <= float(np.finfo(values.dtype).max):
        # In the data's own precision, a value that was written as the threshold is not above it.
        level = float(values.dtype.type(level))
    if periodic is not None:
        values = xr.DataArray(declare(values, {}, None, periodic, None))
    return Cloudy(values, level, missing == "clear", names)
