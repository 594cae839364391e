"""A series on its way back to its reference: Hwong et al. (2023), Fig. 5."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from atmotoy.convdiag._perturbed import Perturbed
from atmotoy.convdiag._plotting.canvas import field_caption, one_axes, with_labels
from atmotoy.convdiag._plotting.family import Family
from atmotoy.convdiag._recovery_time import recovery_time
from atmotoy.units import QuantityLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def recovery(perturbed: Perturbed, within: QuantityLike, ax: Axes | None, style: dict[str, Any]) -> Axes:
    series, dim, hours = perturbed.series, perturbed.samples.clock.dim, perturbed.samples.hours
    family = Family([series], [dim])
    times = family.rows(recovery_time(perturbed, within, quiet=True))
    rows, references = (family.rows(each.broadcast_like(series), dim) for each in (series, perturbed.reference))
    shared = all(np.array_equal(each, references[0], equal_nan=True) for each in references)

    ax = one_axes(ax)
    for row, reference, time, own in zip(rows, references, times, family.styles(), strict=True):
        (line,) = ax.plot(hours, row, **own)
        line.update(style)
        if not shared:
            ax.plot(hours, reference, "--", color=line.get_color(), linewidth=0.8)
        if np.isfinite(time):
            known = np.isfinite(row)
            ax.plot(time, np.interp(time, hours[known], row[known]), "o", color="k", markersize=4, zorder=3)
        if family.size == 1 and "label" not in style:
            line.set_label(f"recovers in {time:.4g} h" if time > 0 else "no response" if time == 0 else "no recovery")
    if shared:
        ax.plot(hours, references[0], "--", color="0.4", linewidth=1)
    ax.margins(x=0)
    family.add_key([ax], outside=False)
    return with_labels(ax, "time since the perturbation (h)", field_caption(series))
