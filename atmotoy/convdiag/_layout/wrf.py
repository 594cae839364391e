"""WRF's horizontal grid, which its files give only in global attributes."""

import numbers
import os
from collections.abc import Hashable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from atmotoy.convdiag._layout.find import Data, claim_on, read_axis
from atmotoy.convdiag._layout.marks import add_positions
from atmotoy.convdiag._layout.roles import STAGGERED, Strength

_GRID = (("x", "west_east", "DX", "_U"), ("y", "south_north", "DY", "_V"))
_DIMENSIONS = ("west_east", "south_north", "bottom_top")
_LATITUDE_LONGITUDE = 6  # the MAP_PROJ whose cells are not DX wide
_EARTH_RADIUS = 6.37e6  # m, WRF's own
_THINNED = 1.5  # ground distance over DX; map factors stay below this, and a stride of two exceeds it


def is_wrf(data: Data) -> bool:
    return any(str(dim).startswith(_DIMENSIONS) for dim in data.sizes) or "WRF" in str(data.attrs.get("TITLE"))


@lru_cache(maxsize=16)
def _header(path: str, modified: float) -> tuple[dict[Hashable, Any], dict[Hashable, int]]:
    """A file's global attributes and sizes. `modified` keeps the cache fresh."""
    try:
        with xr.open_dataset(path, decode_cf=False) as file:
            return dict(file.attrs), dict(file.sizes)
    except (OSError, ValueError):
        return {}, {}


def _origin(data: Data) -> tuple[Mapping[Hashable, Any], dict[Hashable, int]]:
    """The global attributes that go with the data, and the sizes that it had on disk.

    A variable taken out of its Dataset has lost the attributes, but it or its coordinates remember their file.
    """
    own = data.variables.values() if isinstance(data, xr.Dataset) else [data.variable, *data.coords.variables.values()]
    for variable in own:
        path, shape = variable.encoding.get("source"), variable.encoding.get("original_shape", ())
        if isinstance(data, xr.Dataset):
            if len(shape) == variable.ndim and set(_DIMENSIONS[:2]) <= set(variable.dims):
                return data.attrs, dict(zip(variable.dims[-2:], shape[-2:], strict=True))
        elif "DX" not in data.attrs and isinstance(path, str) and len(shape) > 1 and os.path.isfile(path):
            attrs, sizes = _header(path, os.path.getmtime(path))
            if set(shape[-2:]) <= set(sizes.values()):
                return attrs, sizes
    return data.attrs, {}


def _ground_distance(data: Data, dim: str, suffix: str) -> float:
    """Between the first two points along `dim`, in metres; 0 if not known, as in an idealized run."""
    variables = data.variables if isinstance(data, xr.Dataset) else data.coords.variables
    pairs = [
        each.isel({other: slice(2) if other == dim else 0 for other in each.dims})
        for each in (variables.get(name + suffix) for name in ("XLAT", "XLONG"))
        if each is not None and dim in each.dims and each.size and each.sizes[dim] > 1
    ]
    if len(pairs) < 2:
        return 0.0
    latitude, longitude = (np.unwrap(np.radians(pair.to_numpy().astype(np.float64))) for pair in pairs)
    return float(np.nan_to_num(np.hypot(np.ptp(latitude), np.ptp(longitude) * np.cos(latitude.mean())))) * _EARTH_RADIUS


def _may_be_thinned(data: Data, dim: str, spacing: float, suffix: str, full_size: int | None) -> bool:
    """Whether striding or coarsening, which leave DX as it was, may have been at work."""
    if full_size is not None and data.sizes[dim] > full_size // 2 + 1:
        return False
    distance = _ground_distance(data, dim, suffix)
    return distance > _THINNED * spacing if distance else full_size is not None and data.sizes[dim] < full_size


def add_wrf_spacing(data: Data) -> None:
    """Give WRF's horizontal dimensions positions from DX and DY. This changes `data`, which must be a copy."""
    if not any(str(dim).startswith(_DIMENSIONS[:2]) for dim in data.sizes):
        return
    attrs, sizes = _origin(data)
    if np.array_equal(attrs.get("MAP_PROJ", 0), _LATITUDE_LONGITUDE):
        return
    for role, centres, attribute, suffix in _GRID:
        spacing, faces = attrs.get(attribute), attrs.get(f"{centres.replace('_', '-').upper()}_GRID_DIMENSION")
        if not isinstance(spacing, numbers.Real) or not 0 < float(spacing) < np.inf:
            continue
        full_size = int(faces) - 1 if isinstance(faces, numbers.Integral) else sizes.get(centres)
        for dim, shift, ending in ((centres, 0.0, ""), (centres + STAGGERED, -0.5, suffix)):
            claim = claim_on(data, dim) if dim in data.sizes else None
            if claim is None or claim.role != role:
                continue
            axis = read_axis(data, dim, claim)
            # A coordinate that only numbers the cells is fine, but shows any stride or reversal.
            numbered = axis.unit is None and axis.step == 1
            # Faces and centres that were cut differently no longer share an origin.
            matched = axis.size - data.sizes.get(centres, axis.size) in (0, 1)
            if claim.strength == Strength.DECLARED and axis.period is not None:
                continue
            if axis.coordinate is None:
                numbered = matched
            certain = axis.coordinate == dim
            if numbered and not _may_be_thinned(data, dim, float(spacing), ending, None if certain else full_size):
                add_positions(data, dim, role, (axis.values + shift) * float(spacing) / 1000, "km", attribute)
