"""Idealized models of moist convection, composed from unit-checked components.

Importing it adds the ``.convdiag`` accessor to xarray's Datasets and DataArrays.
"""

from atmotoy import convdiag, experiments, presets, theory, thermo, units
from atmotoy._sweep import SweepWarning, sweep
from atmotoy._version import __version__
from atmotoy.components import (
    BettsMiller,
    BoundaryLayer,
    BulkRainEvaporation,
    ColdPools,
    ColumnAir,
    Coriolis,
    Damping,
    Diffusion,
    Dynamics,
    Instability,
    LargeScaleCondensation,
    LargeScaleForcing,
    LiftedPlume,
    MemoryVariable,
    Plume,
    PowerLawRain,
    RadiativeCooling,
    Rainfall,
    Stratosphere,
    Surface,
    SurfaceFluxes,
    TriggeredConvection,
    TwoPlumes,
    sounding,
)
from atmotoy.core.component import Component
from atmotoy.core.declarations import Field, State, diagnostic, initial, requirement, steady, tendency, whole_array
from atmotoy.core.errors import BlowUpError, CompilationWarning, ModelError, NoSolutionError, RunInterrupted
from atmotoy.core.grid import Column, Line, Plane
from atmotoy.core.model import Model
from atmotoy.core.parameter import Parameter
from atmotoy.core.settings import Link, Option, Profile
from atmotoy.units import UnitError

__all__ = [
    "BettsMiller",
    "BlowUpError",
    "BoundaryLayer",
    "BulkRainEvaporation",
    "ColdPools",
    "Column",
    "ColumnAir",
    "CompilationWarning",
    "Component",
    "Coriolis",
    "Damping",
    "Diffusion",
    "Dynamics",
    "Field",
    "Instability",
    "LargeScaleCondensation",
    "LargeScaleForcing",
    "LiftedPlume",
    "Line",
    "Link",
    "MemoryVariable",
    "Model",
    "ModelError",
    "NoSolutionError",
    "Option",
    "Parameter",
    "Plane",
    "Plume",
    "PowerLawRain",
    "Profile",
    "RadiativeCooling",
    "Rainfall",
    "RunInterrupted",
    "State",
    "Stratosphere",
    "Surface",
    "SurfaceFluxes",
    "SweepWarning",
    "TriggeredConvection",
    "TwoPlumes",
    "UnitError",
    "__version__",
    "convdiag",
    "diagnostic",
    "experiments",
    "initial",
    "presets",
    "requirement",
    "sounding",
    "steady",
    "sweep",
    "tendency",
    "theory",
    "thermo",
    "units",
    "whole_array",
]
