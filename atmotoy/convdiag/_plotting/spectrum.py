"""The time-mean spectrum against wavelength."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from atmotoy.convdiag._averages import time_mean
from atmotoy.convdiag._errors import DiagnosticError
from atmotoy.convdiag._layout import label
from atmotoy.convdiag._plotting.canvas import caption, one_axes, only, with_labels
from atmotoy.convdiag._spectrum import spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAINTEST_POWER = 1e-8  # of the peak; rounding error would stretch the axis over tens of decades


def mean_spectrum(field: xr.DataArray, ax: Axes | None, style: dict[str, Any]) -> Axes:
    power = spectrum(field)
    values = only(time_mean(power), ["wavenumber"]).to_numpy()
    if not (values > 0).any():
        raise DiagnosticError(
            f"{label(field)} has no power to draw: it is uniform, or has missing values at every time. "
            "Select a part without them."
        )
    ax = one_axes(ax)
    ax.plot(power["wavelength"].to_numpy(), np.where(values > 0, values, np.nan), **style)
    ax.set(xscale="log", yscale="log")
    floor = values.max() * _FAINTEST_POWER
    if ax.get_ylim()[0] < floor:
        ax.set_ylim(floor, 3 * max(np.nanmax(each.get_ydata()) for each in ax.lines))
    return with_labels(ax, "wavelength (km)", caption(power.attrs["long_name"], power.attrs["units"]))
