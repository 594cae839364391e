"""WRF's horizontal grid, which its files give only in global attributes."""

import numbers
import os
from collections.abc import Hashable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from atmotoy.convdiag._layout.axis import Floats
from atmotoy.convdiag._layout.find import Data, claim_on, read_axis
from atmotoy.convdiag._layout.marks import add_positions
from atmotoy.convdiag._layout.roles import STAGGERED, Strength

_GRID = (("x", "west_east", "DX", "_U"), ("y", "south_north", "DY", "_V"))
_DIMENSIONS = ("west_east", "south_north", "bottom_top")
_PLACES = ("XLAT", "XLONG")
_LATITUDE_LONGITUDE = 6  # the MAP_PROJ whose cells are not DX wide
_EARTH_RADIUS = 6.37e6  # m, WRF's own
_THINNED = 1.5  # ground distance over DX; map factors stay below this, and a stride of two exceeds it


def is_wrf(data: Data) -> bool:
    return any(str(dim).startswith(_DIMENSIONS) for dim in data.sizes) or "WRF" in str(data.attrs.get("TITLE"))


class _Header(NamedTuple):
    attrs: dict[Hashable, Any]
    sizes: dict[Hashable, int]
    corners: dict[Hashable, xr.Variable]
    """The first two rows and columns of each latitude and longitude."""


@lru_cache(maxsize=16)
def _read_header(path: str, modified: float) -> _Header | None:
    """`modified` keeps the cache fresh."""
    try:
        with xr.open_dataset(path, decode_times=False) as file:
            corner = file.isel({dim: slice(2) for dim in file.sizes}).variables
            places = {name: each.compute() for name, each in corner.items() if str(name).startswith(_PLACES)}
            return _Header(dict(file.attrs), dict(file.sizes), places)
    except (OSError, ValueError):
        return None


def _header(variable: xr.Variable) -> _Header | None:
    """Of the local file that a horizontal field came from, if it still holds such a field."""
    path, shape = variable.encoding.get("source"), variable.encoding.get("original_shape", ())
    if not isinstance(path, str) or len(shape) < 2 or not os.path.isfile(path):
        return None
    header = _read_header(path, os.path.getmtime(path))
    return header if header and set(shape[-2:]) <= set(header.sizes.values()) else None


def _origin(data: Data) -> tuple[Mapping[Hashable, Any], dict[Hashable, int]]:
    """The global attributes that go with the data, and the sizes that it had on disk.

    A variable taken out of its Dataset has lost the attributes, but it or its coordinates remember their file.
    """
    if isinstance(data, xr.Dataset):
        for variable in data.variables.values():
            shape = variable.encoding.get("original_shape", ())
            if len(shape) == variable.ndim and variable.dims[-2:] == _DIMENSIONS[1::-1]:
                return data.attrs, dict(zip(variable.dims, shape, strict=True))
    elif "DX" not in data.attrs:
        for variable in (data.variable, *data.coords.variables.values()):
            if header := _header(variable):
                return header.attrs, header.sizes
    return data.attrs, {}


def _first_pair(name: str, variable: xr.Variable, dim: str) -> Floats:
    """The first two values along `dim`, in radians. Those of an uncut dask array are read without computing it."""
    header = _header(variable) if variable.chunks else None
    if header and header.sizes.get(dim) == variable.sizes[dim]:
        variable = header.corners.get(name, variable)
    pair = variable.isel({other: slice(2) if other == dim else 0 for other in variable.dims})
    return np.asarray(np.unwrap(np.radians(pair.to_numpy().astype(np.float64))))


def _ground_distance(data: Data, dim: str, suffix: str) -> float:
    """Between the first two points along `dim`, in metres; 0 if not known, as in an idealized run."""
    variables = data.variables if isinstance(data, xr.Dataset) else data.coords.variables
    places = {name: variables.get(name) for name in (each + suffix for each in _PLACES)}
    pairs = [
        _first_pair(name, each, dim)
        for name, each in places.items()
        if each is not None and each.size and each.sizes.get(dim, 0) > 1
    ]
    if len(pairs) < 2:
        return 0.0
    latitude, longitude = pairs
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
            if claim.strength == Strength.DECLARED and axis.period is not None:
                continue
            if axis.coordinate is None:
                # Faces and centres that were cut differently no longer share an origin.
                fits, before = axis.size - data.sizes.get(centres, axis.size) in (0, 1), full_size
            else:
                # A coordinate that only numbers the cells shows any stride or reversal itself.
                fits, before = axis.unit is None and axis.step == 1, None if axis.coordinate == dim else full_size
            if fits and not _may_be_thinned(data, dim, float(spacing), ending, before):
                add_positions(data, dim, role, (axis.values + shift) * float(spacing) / 1000, "km", attribute)
