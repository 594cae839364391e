"""The physics, one process a file. Import these from `atmotoy`."""

from atmotoy.components.damping import Damping
from atmotoy.components.diffusion import Diffusion
from atmotoy.components.dynamics import Dynamics
from atmotoy.components.large_scale_forcing import LargeScaleForcing
from atmotoy.components.plume import Plume
from atmotoy.components.radiative_cooling import RadiativeCooling
from atmotoy.components.surface import Surface
from atmotoy.components.triggered_convection import TriggeredConvection

__all__ = [
    "Damping",
    "Diffusion",
    "Dynamics",
    "LargeScaleForcing",
    "Plume",
    "RadiativeCooling",
    "Surface",
    "TriggeredConvection",
]
