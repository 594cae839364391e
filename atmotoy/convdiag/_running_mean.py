"""The centred running mean in time and space."""

from __future__ import annotations

import math
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from atmotoy.convdiag._errors import DiagnosticError
from atmotoy.convdiag._layout import Axis, horizontal_axes, require_axis, unit_text
from atmotoy.convdiag._windows import Windows, place_windows, window_means
from atmotoy.units import QuantityLike, measure, shown

_STALE_ATTRIBUTES = ("actual_range", "valid_range", "valid_min", "valid_max")


def windows_on(axis: Axis, window: QuantityLike, margin: int = 0, time_option: str = "time") -> tuple[Windows, int]:
    """The windows along an axis and the halo they need. One must fit with `margin` samples to spare at each end."""
    option, unit, example = (time_option, "s", "5 day") if axis.role == "time" else ("space", "m", "100 km")
    given = measure(window, unit, option, example=example)
    if given.si <= 0:
        raise DiagnosticError(f"{option} must be positive, or None for no such mean; got {shown(given.text)}.")
    width = given.si / axis.scale()
    extent = abs(axis.step) * axis.size
    if axis.size > 1 and width <= 2 * extent:
        if axis.periodic and width <= extent + 2 * axis.tolerance:
            halo = math.ceil(width / abs(axis.step) / 2)
            return place_windows(axis, width, halo), halo
        windows = place_windows(axis, width)
        if (windows.fits & (windows.first >= margin) & (windows.last < axis.size - margin)).any():
            return windows, 0
    span = float(np.ptp(axis.values)) * axis.scale() / float(given.unit.factor)
    raise DiagnosticError(
        f"The window {option}={shown(given.text)} fits nowhere on the {axis.title}, which is too short: its "
        f"{axis.size} samples span {span:.6g} {given.unit}{', with gaps' if axis.gaps.any() else ''}. "
        f"Give a shorter window with {option}=, or more data."
    )


def _lazy_means(values: Any, windows: Windows, along: int) -> Any:
    """Each piece reads only the chunks under its windows, so memory follows the chunk and the window."""
    count = len(windows.first)
    length = max(*values.chunks[along], int((windows.last - windows.first).max()) + 1)
    pieces = []
    for start, stop in pairwise([*range(0, count, length), count]):
        samples, local = windows.part(slice(start, stop))
        source = values[(slice(None),) * along + (samples,)].rechunk({along: -1})
        chunks = (*source.chunks[:along], (stop - start,), *source.chunks[along + 1 :])
        mean = partial(window_means, windows=local, along=along)
        pieces.append(source.map_blocks(mean, chunks=chunks, meta=np.empty((0,) * values.ndim)))
    return np.concatenate(pieces, axis=along)


def _mean_along(field: xr.DataArray, axis: Axis, window: QuantityLike, time_option: str = "time") -> xr.DataArray:
    windows, halo = windows_on(axis, window, time_option=time_option)
    along, values = field.dims.index(axis.dim), field.data
    if halo:
        before = (slice(None),) * along
        values = np.concatenate([values[*before, -halo:], values, values[*before, :halo]], axis=along)
    return field.copy(deep=False, data=(_lazy_means if field.chunks else window_means)(values, windows, along))


def running_mean(
    field: xr.DataArray, time: QuantityLike | None, space: QuantityLike | None, time_option: str = "time"
) -> xr.DataArray:
    """`time_option` is the keyword by which the user gave `time`."""
    result = field.copy(deep=False)
    if time is not None:
        result = _mean_along(result, require_axis(field, "time"), time, time_option)
    if space is not None:
        for axis in horizontal_axes(field):
            result = _mean_along(result, axis, space)
    result.attrs = {key: value for key, value in field.attrs.items() if key not in _STALE_ATTRIBUTES}
    return result.assign_attrs(units=unit_text(field))
