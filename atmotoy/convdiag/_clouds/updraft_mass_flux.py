"""The mass flux in cloudy updrafts: Hu et al. (2023), Fig. 2."""

from __future__ import annotations

import xarray as xr

from atmotoy.convdiag._atmosphere import Atmosphere
from atmotoy.convdiag._averages import mean_over
from atmotoy.convdiag._errors import DiagnosticError
from atmotoy.convdiag._layout import horizontal_axes, labelled
from atmotoy.units import QuantityLike, measure, shown

UNITS = "kg m-2 s-1"


def updraft_flux(air: Atmosphere, speed: QuantityLike) -> xr.DataArray:
    """ρw in each cloudy cell that rises faster than `speed`, 0 in any other, and NaN where that is not known."""
    least = measure(speed, "m s-1", "speed", example="1 m/s").si
    if least < 0:
        raise DiagnosticError(f"speed must not be negative; got {shown(speed)}. Use '0 m/s' for all rising cloud.")
    rising = air.cloudy.mask & (air.w > least)
    flux = (rising * air.density * air.w).where(air.cloudy.known)
    return flux.transpose(*air.grid.dims)


def updraft_mass_flux(air: Atmosphere, speed: QuantityLike) -> xr.DataArray:
    flux = mean_over(updraft_flux(air, speed), horizontal_axes(air.grid))
    return air.finished(labelled(flux, "updraft_mass_flux", UNITS, "updraft mass flux"))
