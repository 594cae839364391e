"""The steady forcing that storms balance."""

from atmotoy.core.component import Component
from atmotoy.core.declarations import tendency
from atmotoy.core.parameter import Parameter


class LargeScaleForcing(Component):
    """A uniform source of mass, for radiation and surface fluxes: F_l in Yang (2021), Eqs. 2 and 5.

    ::

        dphi/dt = Sc × (the mass that one storm removes)

    In equilibrium, storms then occur at the rate Sc. It reads ``storm_drop`` from `TriggeredConvection`.

    Parameters
    ----------
    storm_density : 1/m/s or 1/m^2/s
        Sc, the number of storms for each time and length, or area on a plane.
    """

    citation = "Yang (2021), Eqs. 2 and 5"

    storm_density: Parameter = Parameter(
        ["1/m/s", "1/m^2/s"],
        default="4e-10 /m/s",
        minimum=0,
        doc="Sc, the number of storms for each time and length, or area on a plane.",
    )

    @tendency("phi")
    def _supply(self, storm_drop: float, cell_size: float) -> float:
        return self.storm_density * storm_drop * cell_size
