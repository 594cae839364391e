"""The rate at which falling ice takes cloud away: Hu et al. (2023), Fig. 2."""

import xarray as xr

from atmotoy.convdiag._atmosphere import Atmosphere
from atmotoy.convdiag._averages import mean_over
from atmotoy.convdiag._layout import horizontal_axes, labelled


def sedimentation_rate(air: Atmosphere) -> xr.DataArray:
    condensate = air.cloudy.condensate
    rate = (1 / condensate.where(air.cloudy.mask & (condensate > 0))) * air.require("sedimentation")
    mean = mean_over(rate, horizontal_axes(air.grid))
    return air.finished(labelled(mean, "sedimentation_rate", "s-1", "in-cloud sedimentation rate"))
