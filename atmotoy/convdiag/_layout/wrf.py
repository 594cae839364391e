"""WRF's horizontal grid, which its files give only in global attributes."""

import numbers

import numpy as np
import xarray as xr

from atmotoy.convdiag._layout.find import claim_on, read_axis
from atmotoy.convdiag._layout.marks import add_positions
from atmotoy.convdiag._layout.roles import STAGGERED, Strength

_GRID = (("x", "west_east", "DX", "_U"), ("y", "south_north", "DY", "_V"))
_LATITUDE_LONGITUDE = 6  # the MAP_PROJ whose cells are not DX wide
_EARTH_RADIUS = 6.37e6  # m, WRF's own
_THINNED = 1.5  # ground distance over DX; map factors stay below this, and a stride of two exceeds it


def _is_thinned(data: xr.Dataset, dim: str, spacing: float, suffix: str) -> bool:
    """Whether neighbours lie too far apart for `spacing`, which striding and coarsening leave unchanged."""
    corners = [data.variables.get(name + suffix) for name in ("XLAT", "XLONG")]
    pairs = [
        each.isel({other: slice(2) if other == dim else 0 for other in each.dims})
        for each in corners
        if each is not None and dim in each.dims and each.size and each.sizes[dim] > 1
    ]
    if len(pairs) < 2:
        return False
    latitude, longitude = (np.unwrap(np.radians(pair.to_numpy().astype(np.float64))) for pair in pairs)
    angle = np.hypot(np.ptp(latitude), np.ptp(longitude) * np.cos(latitude.mean()))
    return bool(angle * _EARTH_RADIUS > _THINNED * spacing)


def with_wrf_spacing(data: xr.Dataset) -> xr.Dataset:
    """A shallow copy, in which WRF's horizontal dimensions have positions from DX and DY."""
    data = data.copy()
    if np.array_equal(data.attrs.get("MAP_PROJ", 0), _LATITUDE_LONGITUDE):
        return data
    for role, centres, attribute, suffix in _GRID:
        spacing = data.attrs.get(attribute)
        if not isinstance(spacing, numbers.Real) or not 0 < float(spacing) < np.inf:
            continue
        for dim, shift, ending in ((centres, 0.0, ""), (centres + STAGGERED, -0.5, suffix)):
            claim = claim_on(data, dim) if dim in data.sizes else None
            if claim is None or claim.role != role:
                continue
            axis = read_axis(data, dim, claim)
            # A coordinate that only numbers the cells is fine, but shows any stride or reversal.
            numbered = axis.coordinate is None or (axis.unit is None and axis.step == 1)
            settled = claim.strength == Strength.DECLARED and axis.period is not None
            if numbered and not settled and not _is_thinned(data, dim, float(spacing), ending):
                add_positions(data, dim, role, (axis.values + shift) * float(spacing) / 1000, "km", attribute)
    return data
