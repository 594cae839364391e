"""Linear shallow-water dynamics."""

from atmotoy.core.component import Component
from atmotoy.core.declarations import State, tendency
from atmotoy.core.parameter import Parameter


class Dynamics(Component):
    """Gravity waves in a shallow layer: the left sides of Yang (2021), Eqs. 1 and 2.

    ::

        du/dt = -dphi/dx        dphi/dt = -c² du/dx

    It owns the wind ``u`` (m/s) and the geopotential ``phi`` (m²/s²), which is the departure from the rest value c².
    The scheme is one-step Lax-Wendroff: each tendency carries the next term of its Taylor series in time,
    (c² dt / 2) d²/dx², which makes the forward step stable and second order.

    Parameters
    ----------
    wave_speed
        c, the speed of gravity waves.
    """

    citation = "Yang (2021), Eqs. 1 and 2"

    wave_speed: Parameter = Parameter("m/s", default="20 m/s", positive=True, doc="c, the speed of gravity waves.")

    u = State("m/s", long_name="wind along x")
    phi = State("m^2/s^2", long_name="geopotential departure")

    @tendency("u")
    def _pressure_gradient(self, dphi_dx: float, u_laplacian: float, timestep: float) -> float:
        return -dphi_dx + self.wave_speed**2 * timestep / 2 * u_laplacian

    @tendency("phi")
    def _convergence(self, du_dx: float, phi_laplacian: float, timestep: float) -> float:
        return -(self.wave_speed**2) * du_dx + self.wave_speed**2 * timestep / 2 * phi_laplacian
