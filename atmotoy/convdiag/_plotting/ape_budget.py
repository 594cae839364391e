"""The terms of the APE budget against time: Yang (2021), Fig. 5b."""

from __future__ import annotations

from typing import TYPE_CHECKING

import xarray as xr

from atmotoy.convdiag._ape_budget import TERMS
from atmotoy.convdiag._layout import require_axis, unit_text
from atmotoy.convdiag._plotting.canvas import axis_caption, caption, one_axes, only, with_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = {
    "tendency": "#0072B2",
    "production": "#D55E00",
    "conversion": "#E69F00",
    "damping": "#CC79A7",
    "residual": "k",
}


def ape_budget(budget: xr.Dataset, ax: Axes | None) -> Axes:
    clock = require_axis(budget["tendency"], "time")
    terms = xr.Dataset({name: only(budget[name], [clock.dim]) for name in TERMS}).compute()
    ax = one_axes(ax)
    for name, colour in _COLOURS.items():
        ax.plot(clock.values, terms[name].to_numpy(), ":" if name == "residual" else "-", color=colour, label=name)
    ax.margins(x=0, y=0.2)  # room for the legend
    ax.grid(axis="y", color="0.9")
    ax.legend(ncols=3, frameon=False, fontsize="small", loc="upper center", columnspacing=1, handlelength=1.2)
    units = unit_text(terms["tendency"])
    return with_labels(ax, axis_caption(clock), caption("APE growth rate" if units == "day-1" else "APE budget", units))
