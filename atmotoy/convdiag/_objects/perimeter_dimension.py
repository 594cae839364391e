"""The exponent D of P ∝ A^(D/2) among objects."""

from __future__ import annotations

import numpy as np
import xarray as xr

from atmotoy.convdiag._atmosphere import Cloudy
from atmotoy.convdiag._layout import Floats, find_axis, labelled
from atmotoy.convdiag._objects.labelling import Objects
from atmotoy.convdiag._objects.plane import Plane
from atmotoy.convdiag._scenes import ITEM
from atmotoy.units import QuantityLike, measure, parse_unit

_SAME_SIZE = 1e-9  # the variance of ln A below which the objects are all of one size
_NUDGE = 1 - 1e-5  # keeps an object of exactly the smallest area, whatever the rounding of the spacing


def perimeter_dimension(cloudy: Cloudy, smallest: QuantityLike | None) -> xr.DataArray:
    least = 0.0 if smallest is None else measure(smallest, "m2", "smallest", example="16 km2").to(parse_unit("km2"))

    def sums(objects: Objects) -> Floats:
        kept = ~objects.truncated & (objects.area >= least * _NUDGE)
        size, length = np.log(objects.area[kept]) / 2, np.log(objects.perimeter[kept])
        return np.array([kept.sum(), size.sum(), length.sum(), size @ size, size @ length])

    totals = Plane(cloudy).map_objects(sums, {ITEM: 5})
    if clock := find_axis(totals, "time"):
        totals = totals.sum([clock.dim])
    count = totals.isel({ITEM: 0})
    size, length, square, product = (totals.isel({ITEM: index}) / count.where(count > 0) for index in range(1, 5))
    variance = square - size**2
    slope = (product - size * length) / variance.where(variance > _SAME_SIZE)
    return labelled(slope, "perimeter_dimension", "1", "perimeter-area dimension")
