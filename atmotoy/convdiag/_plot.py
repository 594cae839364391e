"""Figures of the diagnostics. matplotlib is imported only when one is drawn."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from atmotoy.convdiag._ape_budget import TERMS
from atmotoy.convdiag._averages import time_mean
from atmotoy.convdiag._errors import DiagnosticError, listed
from atmotoy.convdiag._layout import Axis, Floats, horizontal_axes, label, require_axis, unit_text
from atmotoy.convdiag._spectrum import spectrum
from atmotoy.units import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import QuadMesh
    from matplotlib.image import AxesImage

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = {
    "tendency": "#0072B2",
    "production": "#D55E00",
    "conversion": "#E69F00",
    "damping": "#CC79A7",
    "residual": "k",
}
_COLOURED_RANGE = (0.5, 99.5)  # percentiles, so that a few storms do not wash out the rest
_FAINTEST_POWER = 1e-8  # of the peak; rounding error would stretch the axis over tens of decades
_LONGEST_LABEL = 60


def _axes(ax: Axes | None) -> Axes:
    import matplotlib.pyplot as plt

    if ax is not None and not isinstance(ax, plt.Axes):  # type: ignore[attr-defined]
        raise DiagnosticError(f"ax must be one matplotlib Axes; got {shown(ax)}.")
    return plt.subplots(layout="constrained")[1] if ax is None else ax


def _caption(name: object, units: object) -> str:
    """A label of one line and of bounded length, whatever text the data carries."""
    words = []
    for text in (str(name), str(units)):
        plain = "".join(char if char.isprintable() else " " for char in text[: _LONGEST_LABEL + 1])
        words.append(plain if len(plain) <= _LONGEST_LABEL else plain[: _LONGEST_LABEL - 1] + "…")
    return f"{words[0]} ({words[1]})"


def _axis_caption(axis: Axis) -> str:
    if axis.unit is None:
        return _caption(axis.role, "sample number" if axis.coordinate is None else "unknown units")
    return _caption(f"time since {axis.origin}" if axis.origin else axis.role, axis.unit)


def _label(ax: Axes, x: str, y: str) -> Axes:
    # matplotlib would read the data's own text between dollar signs as a formula.
    ax.set_xlabel(x, parse_math=False, usetex=False)
    ax.set_ylabel(y, parse_math=False, usetex=False)
    return ax


def _only(array: xr.DataArray, dims: Collection[Hashable]) -> xr.DataArray:
    """The array with just `dims`, in that order."""
    others = [dim for dim in array.dims if dim not in dims]
    if extra := [dim for dim in others if array.sizes[dim] > 1]:
        raise DiagnosticError(
            f"This figure has no room for {listed(extra)}. "
            f"Select first, as with .isel({{{shown(extra[0])}: 0}}), or take a mean."
        )
    return array.squeeze(others).transpose(*dims)


def _mesh(axis: Axis, values: Floats, along: int) -> tuple[Floats, Floats]:
    """The edges of the cells, and the values with a blank cell in each gap."""
    cells = axis.cells()
    after = np.flatnonzero(axis.gaps) + 1
    edges = np.insert(np.append(cells.lower, cells.upper[-1]), after, cells.upper[after - 1])
    return -edges if axis.step < 0 else edges, np.insert(values, after, np.nan, axis=along)


def _colouring(values: Floats) -> dict[str, Any]:
    finite = values[np.isfinite(values)]
    low, high = np.percentile(finite, _COLOURED_RANGE) if finite.size else (0.0, 0.0)
    if low < 0 < high:
        return {"cmap": "RdBu_r", "vmin": -max(-low, high), "vmax": max(-low, high)}
    if low == high:
        return {"cmap": "viridis"}
    return {"cmap": "Blues_r" if high <= 0 else "viridis", "vmin": low, "vmax": high}


class Plots:
    """Figures. Each draws on `ax`, or on a new figure, and returns the Axes."""

    def __init__(
        self,
        data: xr.Dataset | xr.DataArray,
        find: Callable[[str | None], xr.DataArray],
        budget: Callable[..., xr.Dataset],
    ) -> None:
        self._data, self._find, self._budget = data, find, budget

    def hovmoller(self, name: str | None = None, *, ax: Axes | None = None, **style: Any) -> Axes:
        """A field on a line, with distance across and time upward, and its colour bar.

        A field of both signs gets a diverging map centred on zero. The colours span all but the most extreme 0.5%
        of values at each end. Other keywords, such as ``cmap``, ``vmin`` and ``vmax``, go to matplotlib.
        """
        field = self._find(name)
        clock, line = require_axis(field, "time"), horizontal_axes(field)[0]
        values = _only(field, [clock.dim, line.dim]).to_numpy().astype(np.float64)
        defaults = _colouring(values)
        if "norm" in style:
            defaults = {"cmap": defaults["cmap"]}
        elif defaults["cmap"] == "RdBu_r" and ("vmin" in style) != ("vmax" in style):
            limit = abs(style.get("vmin") or style.get("vmax") or defaults["vmax"])
            defaults |= {"vmin": -limit, "vmax": limit}
        times, values = _mesh(clock, values, 0)
        places, values = _mesh(line, values, 1)
        ax = _axes(ax)
        mesh: AxesImage | QuadMesh
        if clock.even and line.even:
            # An image averages the cells under a pixel, where a mesh would show one and lose narrow storms.
            defaults.update(origin="lower", aspect="auto", extent=(places[0], places[-1], times[0], times[-1]))
            mesh = ax.imshow(values, **(defaults | style))
        else:
            defaults.update(rasterized=True)
            mesh = ax.pcolormesh(places, times, values, **(defaults | style))
        ax.set(xlim=(places.min(), places.max()), ylim=(times.min(), times.max()))
        low, high = mesh.get_clim()
        beyond = int((values < low).any()) + 2 * int((values > high).any())
        bar = ax.figure.colorbar(mesh, ax=ax, extend=("neither", "min", "max", "both")[beyond])
        caption = _caption(field.attrs.get("long_name", field.name or "value"), unit_text(field))
        bar.set_label(caption, parse_math=False, usetex=False)
        return _label(ax, _axis_caption(line), _axis_caption(clock))

    def ape_budget(self, *, ax: Axes | None = None, **options: Any) -> Axes:
        """The terms of the APE budget against time. With ``normalize=True`` this is Yang (2021), Fig. 5b.

        Other keywords go to ``ape_budget``. Called on the result of ``ape_budget``, it draws that.
        """
        budget = self._data
        if not isinstance(budget, xr.Dataset) or not set(TERMS) <= set(budget.data_vars):
            budget = self._budget(**options)
        elif options:
            raise DiagnosticError(f"This is a finished budget. Give {listed(options)} to ape_budget instead.")
        clock = require_axis(budget["tendency"], "time")
        terms = xr.Dataset({name: _only(budget[name], [clock.dim]) for name in TERMS}).compute()
        ax = _axes(ax)
        for name, colour in _COLOURS.items():
            ax.plot(clock.values, terms[name].to_numpy(), ":" if name == "residual" else "-", color=colour, label=name)
        ax.margins(x=0, y=0.2)  # room for the legend
        ax.grid(axis="y", color="0.9")
        ax.legend(ncols=3, frameon=False, fontsize="small", loc="upper center", columnspacing=1, handlelength=1.2)
        units = unit_text(terms["tendency"])
        return _label(
            ax, _axis_caption(clock), _caption("APE growth rate" if units == "day-1" else "APE budget", units)
        )

    def spectrum(self, name: str | None = None, *, ax: Axes | None = None, **style: Any) -> Axes:
        """The time-mean spectrum against wavelength, on logarithmic axes. Other keywords go to ``plot``."""
        field = self._find(name)
        power = spectrum(field)
        values = _only(time_mean(power), ["wavenumber"]).to_numpy()
        if not (values > 0).any():
            raise DiagnosticError(
                f"{label(field)} has no power to draw: it is uniform, or has missing values at every time. "
                "Select a part without them."
            )
        ax = _axes(ax)
        ax.plot(power["wavelength"].to_numpy(), np.where(values > 0, values, np.nan), **style)
        ax.set(xscale="log", yscale="log")
        floor = values.max() * _FAINTEST_POWER
        if ax.get_ylim()[0] < floor:
            ax.set_ylim(floor, 3 * max(np.nanmax(each.get_ydata()) for each in ax.lines))
        return _label(ax, "wavelength (km)", _caption(power.attrs["long_name"], power.attrs["units"]))
