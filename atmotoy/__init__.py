"""Idealized models of moist convection, composed from unit-checked components.

Importing it adds the ``.convdiag`` accessor to xarray's Datasets and DataArrays.
"""

from atmotoy import convdiag, presets, units
from atmotoy._version import __version__
from atmotoy.components import Damping, Diffusion, Dynamics, LargeScaleForcing, TriggeredConvection
from atmotoy.core.component import Component
from atmotoy.core.declarations import Field, State, diagnostic, initial, requirement, tendency, whole_array
from atmotoy.core.errors import BlowUpError, CompilationWarning, ModelError, RunInterrupted
from atmotoy.core.grid import Line
from atmotoy.core.model import Model
from atmotoy.core.parameter import Parameter
from atmotoy.units import UnitError

__all__ = [
    "BlowUpError",
    "CompilationWarning",
    "Component",
    "Damping",
    "Diffusion",
    "Dynamics",
    "Field",
    "LargeScaleForcing",
    "Line",
    "Model",
    "ModelError",
    "Parameter",
    "RunInterrupted",
    "State",
    "TriggeredConvection",
    "UnitError",
    "__version__",
    "convdiag",
    "diagnostic",
    "initial",
    "presets",
    "requirement",
    "tendency",
    "units",
    "whole_array",
]
