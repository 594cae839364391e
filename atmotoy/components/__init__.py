"""The physics, one process a file. Import these from `atmotoy`."""

from atmotoy.components.damping import Damping
from atmotoy.components.diffusion import Diffusion
from atmotoy.components.dynamics import Dynamics
from atmotoy.components.large_scale_forcing import LargeScaleForcing
from atmotoy.components.triggered_convection import TriggeredConvection

__all__ = ["Damping", "Diffusion", "Dynamics", "LargeScaleForcing", "TriggeredConvection"]
