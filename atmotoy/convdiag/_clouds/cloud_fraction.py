"""The fraction of each level that is cloud: Hu et al. (2023), Fig. 1."""

import xarray as xr

from atmotoy.convdiag._atmosphere import Cloudy
from atmotoy.convdiag._averages import mean_over
from atmotoy.convdiag._layout import horizontal_axes, labelled


def cloud_fraction(cloudy: Cloudy) -> xr.DataArray:
    fraction = mean_over(cloudy.mask.astype(float).where(cloudy.known), horizontal_axes(cloudy.values))
    return labelled(fraction, "cloud_fraction", "1", "cloud fraction")
