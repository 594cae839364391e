"""WRF's height, pressure and temperature, which it writes in parts."""

from typing import TypeVar

import xarray as xr

from atmotoy import thermo
from atmotoy.convdiag._layout import Data, claim_on, field, find_axis, is_wrf

_Result = TypeVar("_Result", xr.Dataset, xr.DataArray)

PARTS = {"pressure": ("P", "PB"), "height": ("PH", "PHB"), "theta": ("T",)}
_UNITS = {"pressure": "Pa", "height": "m2 s-2", "theta": "K"}
_BASE_THETA = 300.0  # K; T is the dry potential temperature less this, whatever USE_THETA_M says
_LEVELS, _FACES = "bottom_top", "bottom_top_stag"


def from_parts(data: Data, key: str) -> xr.DataArray | None:
    """The quantity as a `field`, if this is WRF's output and holds its parts."""
    if not isinstance(data, xr.Dataset) or not is_wrf(data) or not set(PARTS.get(key, [None])) <= set(data.variables):
        return None
    first, *others = (field(data, name).astype(float) for name in PARTS[key])
    total = first.variable + (others[0].variable if others else _BASE_THETA)
    whole = first.copy(deep=False, data=total.data)
    whole.attrs = {"units": _UNITS[key]}
    return whole


def with_wrf_heights(result: _Result, data: Data) -> _Result:
    """`result` with the mean height of each of WRF's levels, if they have no other measure."""
    levels = [dim for dim in (_LEVELS, _FACES) if dim in result.sizes and "height" not in result.coords]
    geopotential = from_parts(data, "height") if levels else None
    if geopotential is None or _FACES not in geopotential.dims:
        return result
    dim = levels[0]
    axis = find_axis(result[dim], "z") if claim_on(result, dim) else None
    if axis is None or axis.unit is not None:
        return result
    heights = geopotential.mean([each for each in geopotential.dims if each != _FACES]).data / thermo.GRAVITY / 1000
    heights = heights if dim == _FACES else (heights[1:] + heights[:-1]) / 2
    if len(heights) != result.sizes[dim]:
        return result
    return result.assign_coords(height=(dim, heights, {"units": "km", "long_name": "mean height of the level"}))
