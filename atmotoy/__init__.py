"""Idealized models of moist convection, composed from unit-checked components.

Importing it adds the ``.convdiag`` accessor to xarray's Datasets and DataArrays.
"""

from atmotoy import convdiag, experiments, presets, theory, units
from atmotoy._version import __version__
from atmotoy.components import (
    BulkRainEvaporation,
    Damping,
    Diffusion,
    Dynamics,
    Instability,
    LargeScaleForcing,
    MemoryVariable,
    Plume,
    PowerLawRain,
    RadiativeCooling,
    Surface,
    TriggeredConvection,
)
from atmotoy.core.component import Component
from atmotoy.core.declarations import Field, State, diagnostic, initial, requirement, steady, tendency, whole_array
from atmotoy.core.errors import BlowUpError, CompilationWarning, ModelError, NoSolutionError, RunInterrupted
from atmotoy.core.grid import Column, Line
from atmotoy.core.model import Model
from atmotoy.core.parameter import Parameter
from atmotoy.core.settings import Link, Option, Profile
from atmotoy.units import UnitError

__all__ = [
    "BlowUpError",
    "BulkRainEvaporation",
    "Column",
    "CompilationWarning",
    "Component",
    "Damping",
    "Diffusion",
    "Dynamics",
    "Field",
    "Instability",
    "LargeScaleForcing",
    "Line",
    "Link",
    "MemoryVariable",
    "Model",
    "ModelError",
    "NoSolutionError",
    "Option",
    "Parameter",
    "Plume",
    "PowerLawRain",
    "Profile",
    "RadiativeCooling",
    "RunInterrupted",
    "State",
    "Surface",
    "TriggeredConvection",
    "UnitError",
    "__version__",
    "convdiag",
    "diagnostic",
    "experiments",
    "initial",
    "presets",
    "requirement",
    "steady",
    "tendency",
    "theory",
    "units",
    "whole_array",
]
