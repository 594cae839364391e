"""A field over two axes, in colour."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from atmotoy.convdiag._layout import Axis, Floats, find_axis, horizontal_axes, plane_axes, require_axis
from atmotoy.convdiag._plotting.canvas import (
    AS_TEXT,
    axis_caption,
    counts_downward,
    field_caption,
    one_axes,
    only,
    with_labels,
)
from atmotoy.units import parse_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import QuadMesh
    from matplotlib.image import AxesImage

_COLOURED_RANGE = (0.5, 99.5)  # percentiles, so that a few storms do not wash out the rest


def cell_edges(axis: Axis) -> Floats:
    """In the order of the samples, with a cell of its own for each gap."""
    cells = axis.cells()
    after = np.flatnonzero(axis.gaps) + 1
    edges = np.insert(np.append(cells.lower, cells.upper[-1]), after, cells.upper[after - 1])
    return -edges if axis.step < 0 else edges


def with_blank_gaps(values: Floats, up: Axis, across: Axis) -> Floats:
    for along, axis in enumerate((up, across)):
        values = np.insert(values, np.flatnonzero(axis.gaps) + 1, np.nan, axis=along)
    return values


def colouring(values: Floats, style: dict[str, Any]) -> dict[str, Any]:
    """`style`, with a colour map and limits that suit `values` wherever it has none."""
    finite = values[np.isfinite(values)]
    low, high = np.percentile(finite, _COLOURED_RANGE) if finite.size else (0.0, 0.0)
    if low == high and finite.size:
        low, high = finite.min(), finite.max()
    if low < 0 < high:
        cmap, limit = "RdBu_r", max(-low, high)
        if ("vmin" in style) != ("vmax" in style):
            limit = abs(style.get("vmin") or style.get("vmax") or limit)
        low, high = -limit, limit
    else:
        cmap = "Blues_r" if low < high <= 0 else "viridis"
    limits = {} if "norm" in style or low == high else {"vmin": low, "vmax": high}
    return {"cmap": cmap} | limits | style


def draw_image(ax: Axes, values: Floats, up: Axis, across: Axis, style: dict[str, Any]) -> AxesImage | QuadMesh:
    rows, columns = cell_edges(up), cell_edges(across)
    image: AxesImage | QuadMesh
    if up.even and across.even:
        # An image averages the cells under a pixel, where a mesh would show one and lose narrow storms.
        placing: dict[str, Any] = {"origin": "lower", "aspect": "auto", "extent": (*columns[[0, -1]], *rows[[0, -1]])}
        # It averages the values and not their colours, whose blends are not on the colour bar.
        placing["interpolation_stage"] = "data"
        image = ax.imshow(values, **(placing | style))
    else:
        style = {"rasterized": True, **style}
        image = ax.pcolormesh(columns, rows, with_blank_gaps(values, up, across), **style)
    ax.set(xlim=(columns.min(), columns.max()), ylim=(rows.min(), rows.max()))
    if up.role == "y" and up.measurable and across.measurable:
        ax.set_aspect(style.get("aspect", "equal"))
    with_labels(ax, axis_caption(across), axis_caption(up))
    return image


def add_colour_bar(ax: Axes, image: AxesImage | QuadMesh, values: Floats, field: xr.DataArray) -> None:
    low, high = image.get_clim()
    beyond = int((values < low).any()) + 2 * int((values > high).any())
    bar = ax.figure.colorbar(image, ax=ax, extend=("neither", "min", "max", "both")[beyond])
    bar.set_label(field_caption(field), **AS_TEXT)


def map_axes(field: xr.DataArray) -> tuple[Axis, Axis]:
    """y and x, in km if they are lengths."""
    x, y = (
        replace(axis, values=axis.values * axis.scale() / 1000, unit=parse_unit("km")) if axis.measurable else axis
        for axis in plane_axes(field)
    )
    return y, x


def _coloured(field: xr.DataArray, up: Axis, across: Axis, ax: Axes | None, style: dict[str, Any]) -> Axes:
    values = only(field, [up.dim, across.dim]).to_numpy().astype(np.float64)
    up.require_order()
    across.require_order()
    ax = one_axes(ax)
    add_colour_bar(ax, draw_image(ax, values, up, across, colouring(values, style)), values, field)
    return ax


def hovmoller(field: xr.DataArray, ax: Axes | None, style: dict[str, Any]) -> Axes:
    levels = find_axis(field, "z")
    if levels and levels.size > 1 and not any((axis := find_axis(field, role)) and axis.size > 1 for role in "xy"):
        ax = _coloured(field, levels, require_axis(field, "time"), ax, style)
        ax.yaxis.set_inverted(counts_downward(field, levels))
        return ax
    return _coloured(field, require_axis(field, "time"), horizontal_axes(field)[0], ax, style)


def scene(field: xr.DataArray, ax: Axes | None, style: dict[str, Any]) -> Axes:
    return _coloured(field, *map_axes(field), ax, style)
