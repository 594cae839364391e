"""Means over whole axes, in which each sample counts for the size of its cell."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from atmotoy.convdiag._layout import Axis, find_axis


def _weights(axis: Axis) -> xr.DataArray:
    cells = axis.cells()
    widths = cells.upper - cells.lower
    if axis.role == "y" and axis.in_degrees:
        widths = widths * np.cos(np.radians(axis.values)).clip(0)
    return xr.DataArray(widths / widths.max(), dims=[axis.dim])


def cell_weights(axes: Sequence[Axis]) -> xr.DataArray:
    """In proportion to the size of each cell."""
    weights = _weights(axes[0])
    for axis in axes[1:]:
        weights = weights * _weights(axis)
    return weights


def mean_over(field: xr.DataArray, axes: Sequence[Axis]) -> xr.DataArray:
    """The mean of the samples that are not missing."""
    weights = cell_weights(axes)
    return field.weighted(weights).mean(weights.dims)


def mean_and_anomaly(field: xr.DataArray, axes: Sequence[Axis]) -> tuple[xr.DataArray, xr.DataArray]:
    """The mean, and the departure from it."""
    mean = mean_over(field, axes)
    # The second pass leaves a uniform field no anomaly at all, where rounding would pass for structure.
    mean = mean + mean_over(field - mean, axes)
    return mean, field - mean


def time_mean(field: xr.DataArray) -> xr.DataArray:
    """The mean in time; a snapshot is its own."""
    axis = find_axis(field, "time")
    return field if axis is None else mean_over(field, [axis])
