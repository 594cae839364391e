"""Centred differences. They are NaN where a neighbour is beyond an edge or a gap."""

import numpy as np
import xarray as xr

from atmotoy.convdiag._errors import DiagnosticError
from atmotoy.convdiag._layout import Axis, label, require_axis
from atmotoy.units import shown

_OFFSET_TOLERANCE = 0.05  # of a cell


def _steps(axis: Axis) -> tuple[xr.DataArray, xr.DataArray]:
    """The signed steps, in SI, to each sample from the one stored before it, and on to the one stored after."""
    scale = axis.scale()
    steps = np.where(axis.gaps, np.nan, axis.step if axis.even else np.diff(axis.values)) * scale
    edge = axis.spacing() if axis.periodic else np.nan
    return xr.DataArray(np.append(edge, steps), dims=[axis.dim]), xr.DataArray(np.append(steps, edge), dims=[axis.dim])


def _neighbour(field: xr.DataArray, axis: Axis, offset: int) -> xr.DataArray:
    return field.roll({axis.dim: -offset})


def derivative(field: xr.DataArray, axis: Axis) -> xr.DataArray:
    """The difference between each sample's two neighbours, over their distance in metres or seconds."""
    before, after = _steps(axis)
    return (_neighbour(field, axis, 1) - _neighbour(field, axis, -1)) / (before + after)


def centre_interval_means(field: xr.DataArray, axis: Axis) -> xr.DataArray:
    """From means over the interval that ends at each sample, the mean over the span that `derivative` uses."""
    before, after = _steps(axis)
    if axis.step < 0:
        return (field * after + _neighbour(field, axis, -1) * before) / (before + after)
    return (field * before + _neighbour(field, axis, 1) * after) / (before + after)


def derivative_at(wind: xr.DataArray, centres: Axis) -> xr.DataArray:
    """The derivative of a wind along `centres`, at those points. It may be given there or on the faces between."""
    faces = require_axis(wind, centres.role)
    if faces.dim == centres.dim:
        return derivative(wind, centres)
    step = centres.spacing()
    offset = (faces.values[0] * faces.scale() - centres.values[0] * centres.scale()) / step
    drift = abs(faces.spacing() / step - 1) * centres.size
    if max(drift, abs(offset % 1 - 0.5)) > _OFFSET_TOLERANCE:
        raise DiagnosticError(
            f"{label(wind)} lies on {shown(faces.dim)}, whose points are not halfway between those of "
            f"{shown(centres.dim)}. Interpolate it to {shown(centres.dim)} with .interp() first."
        )
    bare = wind.drop_vars([name for name, each in wind.coords.items() if faces.dim in each.dims])
    left = np.arange(centres.size) - round(offset + 0.5)
    sides = [bare.isel({faces.dim: index % faces.size}) for index in (left, left + 1)]
    inside = xr.DataArray(faces.periodic | ((left >= 0) & (left + 1 < faces.size)), dims=[faces.dim])
    return ((sides[1] - sides[0]) / step).where(inside).rename({faces.dim: centres.dim})
