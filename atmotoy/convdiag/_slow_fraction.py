"""How much of a field's spatial structure lasts."""

from __future__ import annotations

import xarray as xr

from atmotoy.convdiag._averages import mean_and_anomaly, mean_over
from atmotoy.convdiag._layout import horizontal_axes, labelled, require_axis
from atmotoy.convdiag._running_mean import running_mean, windows_on
from atmotoy.units import QuantityLike


def slow_fraction(field: xr.DataArray, time: QuantityLike) -> xr.DataArray:
    horizontal = horizontal_axes(field)
    clock = require_axis(field, "time")
    windows_on(clock, time)  # refuses None too, which would make the fraction 1
    _, anomaly = mean_and_anomaly(field, horizontal)
    slow, total = (mean_over(each**2, [clock, *horizontal]) for each in (running_mean(anomaly, time, None), anomaly))
    return labelled(slow / total.where(total > 0), "slow_fraction", "1", "slow fraction of the variance")
