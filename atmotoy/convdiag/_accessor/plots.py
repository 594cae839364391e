"""The figures under ``.convdiag.plot``."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import xarray as xr

from atmotoy.convdiag._accessor.base import Missing
from atmotoy.convdiag._ape_budget import TERMS
from atmotoy.convdiag._atmosphere import find_cloudy
from atmotoy.convdiag._errors import DiagnosticError
from atmotoy.convdiag._layout import Data, Names, Periodic, field, with_conventions
from atmotoy.convdiag._perturbed import Moment, Reference, find_perturbed
from atmotoy.convdiag._plotting.animation import animate
from atmotoy.convdiag._plotting.ape_budget import ape_budget
from atmotoy.convdiag._plotting.clouds import clouds
from atmotoy.convdiag._plotting.image import hovmoller, scene
from atmotoy.convdiag._plotting.profiles import profiles
from atmotoy.convdiag._plotting.recovery import recovery
from atmotoy.convdiag._plotting.spectrum import mean_spectrum
from atmotoy.units import QuantityLike, listed

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes


class Plots:
    """Figures. Each draws on `ax`, or on a new figure, and returns the Axes unless it says otherwise."""

    def __init__(self, data: Data, budget: Callable[..., xr.Dataset]) -> None:
        self._data, self._budget = data, budget

    def _field(self, name: str | None) -> xr.DataArray:
        return field(with_conventions(self._data), name)

    def hovmoller(self, name: str | None = None, *, ax: Axes | None = None, **style: Any) -> Axes:
        """A field on a line, with distance across and time upward, and its colour bar: Yang (2021), Fig. 2.

        A column has time across and height upward.

        A field of both signs gets a diverging map centred on zero. The colours span all but the most extreme 0.5%
        of values at each end. Other keywords, such as ``cmap``, ``vmin`` and ``vmax``, go to matplotlib.

        Examples
        --------
        >>> import atmotoy as at
        >>> ax = at.presets.self_aggregation().run("1 day").convdiag.plot.hovmoller("u")
        """
        return hovmoller(self._field(name), ax, style)

    def map(self, name: str | None = None, *, ax: Axes | None = None, **style: Any) -> Axes:
        """One scene of a plane, in km and to equal scale, coloured as `hovmoller` is.

        Examples
        --------
        >>> import atmotoy as at
        >>> ds = at.presets.self_aggregation_2d().run("2 h", output_every="1 h")
        >>> ax = ds.isel(time=-1).convdiag.plot.map("phi")
        """
        return scene(self._field(name), ax, style)

    def clouds(
        self,
        name: Names | None = None,
        *,
        threshold: QuantityLike | None = None,
        periodic: Periodic | None = None,
        missing: Missing = "unknown",
        ax: Axes | None = None,
        **style: Any,
    ) -> Axes:
        """One scene's cloud in colour, with the perimeter that is measured drawn on it: Hu et al. (2023), Fig. 4.

        Clear cells are white and missing ones grey. The options are those of ``perimeter_metrics``, whose results
        are in the title. Other keywords go to matplotlib.
        """
        return clouds(find_cloudy(with_conventions(self._data), name, threshold, periodic, missing), ax, style)

    def animate(
        self, name: str | None = None, *, fps: float = 10, ax: Axes | None = None, **style: Any
    ) -> FuncAnimation:
        """A `map` at each time in turn, at `fps` frames a second, as a matplotlib animation.

        One colour scale, from up to 32 frames spread through the record, serves for all. Frames are read as drawn.

        Examples
        --------
        >>> import atmotoy as at
        >>> ds = at.presets.self_aggregation_2d().run("2 h", output_every="1 h")
        >>> ds.convdiag.plot.animate("phi").save("phi.gif", writer="pillow")
        """
        return animate(self._field(name), fps, ax, style)

    def ape_budget(self, *, ax: Axes | None = None, **options: Any) -> Axes:
        """The terms of the APE budget against time. With ``normalize=True`` this is Yang (2021), Fig. 5b.

        Other keywords go to ``ape_budget``. Called on the result of ``ape_budget``, it draws that.
        """
        budget = self._data
        if not isinstance(budget, xr.Dataset) or not set(TERMS) <= set(budget.data_vars):
            budget = self._budget(**options)
        elif options:
            raise DiagnosticError(f"This is a finished budget. Give {listed(options)} to ape_budget instead.")
        return ape_budget(budget, ax)

    def spectrum(self, name: str | None = None, *, ax: Axes | None = None, **style: Any) -> Axes:
        """The time-mean spectrum against wavelength, on logarithmic axes. Other keywords go to ``plot``."""
        return mean_spectrum(self._field(name), ax, style)

    def profiles(
        self,
        names: Names | None = None,
        *,
        departures: Names = (),
        units: Mapping[str, str] | None = None,
        legend: bool = True,
        ax: Any = None,
        **style: Any,
    ) -> Any:
        """Variables against height, or pressure falling upward: Hu et al. (2023), Figs. 8 and 9.

        Each variable has a panel, in its own units. Any other dimension makes a family of lines, with a legend of
        its values and units, or a colour bar if there are more than 12. Other keywords go to each line.

        Parameters
        ----------
        names
            One variable or a list. By default six of a plume's, or every profile of other data.
        departures
            Variables to draw as departures from the family's first member, as the paper draws temperature.
        units
            The units to draw variables in, such as ``{"radiative_cooling": "K/day"}``.
        legend
            False leaves out the key.
        ax
            One Axes for each variable. Without `names`, as many of the defaults are drawn as there are Axes.

        Returns
        -------
        The Axes of a single panel, or a flat array of them.

        Examples
        --------
        >>> import atmotoy as at
        >>> ds = at.sweep(at.presets.zero_buoyancy_plume(), {"plume.entrainment": ["0.5 /km", "1 /km"]})
        >>> panels = ds.convdiag.plot.profiles(departures="temperature")
        """
        return profiles(with_conventions(self._data, spaced=False), names, departures, units or {}, legend, ax, style)

    def recovery(
        self,
        name: str | None = None,
        *,
        reference: Reference | None = None,
        start: Moment | None = None,
        within: QuantityLike = 0,
        smooth: QuantityLike | None = None,
        ax: Axes | None = None,
        **style: Any,
    ) -> Axes:
        """A series after a perturbation, its reference dashed, and a dot at t_mem: Hwong et al. (2023), Fig. 5.

        The options are those of ``recovery_time``. Any other dimension makes a family of lines, as in `profiles`.
        Other keywords go to each series' line.
        """
        return recovery(find_perturbed(self._data, name, reference, start, smooth), within, ax, style)
