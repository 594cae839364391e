"""Rotation on an f-plane."""

import numpy as np

from atmotoy.core.component import Component
from atmotoy.core.declarations import tendency
from atmotoy.core.parameter import Parameter


class Coriolis(Component):
    """The Coriolis force on an f-plane, for `Dynamics` on a `Plane`. Yang (2021) has none.

    ::

        du/dt = f v        dv/dt = -f u

    Each step turns the wind through exactly f dt, so an inertial oscillation keeps its amplitude. The terms in
    f dt / 2 are those that rotation adds to the Lax-Wendroff scheme. They keep geostrophic balance steady.

    Parameters
    ----------
    frequency : 1/s
        f, the Coriolis parameter. It is negative in the southern hemisphere.

    Examples
    --------
    >>> import atmotoy as at
    >>> model = at.presets.self_aggregation_2d() + at.Coriolis(frequency="1e-4 /s")
    """

    citation = "an addition to Yang (2021)"

    frequency: Parameter = Parameter("1/s", default="5e-5 /s", doc="f, the Coriolis parameter.")

    @tendency("u")
    def _turn_u(self, u: float, v: float, dphi_dy: float, timestep: float) -> float:
        angle = self.frequency * timestep
        return (np.cos(angle) - 1) / timestep * u + np.sin(angle) / timestep * v - angle / 2 * dphi_dy

    @tendency("v")
    def _turn_v(self, u: float, v: float, dphi_dx: float, timestep: float) -> float:
        angle = self.frequency * timestep
        return (np.cos(angle) - 1) / timestep * v - np.sin(angle) / timestep * u + angle / 2 * dphi_dx

    @tendency("phi")
    def _balance(self, dv_dx: float, du_dy: float, gravity_wave_speed: float, timestep: float) -> float:
        return -(gravity_wave_speed**2) * self.frequency * timestep / 2 * (dv_dx - du_dy)
