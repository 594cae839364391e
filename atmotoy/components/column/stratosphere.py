"""What holds the air above the clouds steady."""

from atmotoy.core.component import Component
from atmotoy.core.declarations import requirement, tendency
from atmotoy.core.parameter import Parameter


class Stratosphere(Component):
    """Relaxation of the upper air to one temperature, in place of the sunlight that ozone absorbs.

    ::

        dT/dt = a(z) (T0 - T) / τ

    a rises linearly from 0 at the `base` to 1 at the `full_height`. `RadiativeCooling` never warms, so without
    this the air that overshooting clouds cool would have no equilibrium.

    Parameters
    ----------
    temperature
        T0.
    timescale
        τ.
    base, full_height
        Where the relaxation begins, and where it has its full strength.
    """

    temperature: Parameter = Parameter("K", default="200 K", positive=True, doc="T0.")
    timescale: Parameter = Parameter("s", default="5 day", positive=True, doc="τ.")
    base: Parameter = Parameter("m", default="11 km", minimum=0, doc="Where the relaxation begins.")
    full_height: Parameter = Parameter("m", default="16 km", positive=True, doc="Where it has its full strength.")

    @tendency("temperature")
    def _relax(self, z: float, temperature: float) -> float:
        strength = min(max((z - self.base) / (self.full_height - self.base), 0.0), 1.0)
        return strength * (self.temperature - temperature) / self.timescale

    @requirement("the relaxation must begin below its full height")
    def _strengthens_upward(self) -> bool:
        return self.base < self.full_height
