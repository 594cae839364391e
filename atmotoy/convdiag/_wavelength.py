"""The length scale of aggregation: Yang (2021), section 6."""

import xarray as xr

from atmotoy.convdiag._averages import time_mean
from atmotoy.convdiag._errors import DiagnosticError
from atmotoy.convdiag._layout import labelled
from atmotoy.convdiag._spectrum import spectrum
from atmotoy.units import did_you_mean, shown

_METHODS = ("peak", "weighted")


def wavelength(field: xr.DataArray, method: str) -> xr.DataArray:
    if method not in _METHODS:
        raise DiagnosticError(
            f"method must be 'peak' or 'weighted'; got {shown(method)}.{did_you_mean(method, _METHODS)}"
        )
    power = time_mean(spectrum(field)).fillna(0)
    total = power.sum("wavenumber")
    if method == "peak":
        strongest = power == power.max("wavenumber")
        length = power["wavelength"].where(strongest, 0).max("wavenumber").where(total > 0)
    else:
        length = total / (power * power["wavenumber"]).sum("wavenumber").where(total > 0)
    return labelled(length, "wavelength", "km", f"{method} wavelength")
