"""The fraction of the area in which air sinks."""

from __future__ import annotations

import xarray as xr

from atmotoy.convdiag._atmosphere.search import in_si, not_found, search
from atmotoy.convdiag._atmosphere.vocabulary import VOCABULARY
from atmotoy.convdiag._averages import mean_over
from atmotoy.convdiag._layout import Data, field, horizontal_axes, labelled
from atmotoy.convdiag._running_mean import running_mean
from atmotoy.units import QuantityLike


def subsidence_fraction(
    data: Data, name: object, time: QuantityLike | None, space: QuantityLike | None
) -> xr.DataArray:
    if name is None and isinstance(data, xr.Dataset) and (name := search(data, "w")) is None:
        raise not_found(data, "w", "Name it as the first argument")
    motion = in_si(field(data, name), VOCABULARY["w"])
    smooth = running_mean(motion, time, space)
    sinking = smooth < 0 if motion.attrs["units"] == "m s-1" else smooth > 0
    fraction = mean_over(sinking.astype(float).where(smooth.notnull()), horizontal_axes(motion))
    return labelled(fraction, "subsidence_fraction", "1", "fraction of the area that sinks")
