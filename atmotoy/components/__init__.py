"""The physics, one process a file. Import these from `atmotoy`."""

from atmotoy.components.bulk_rain_evaporation import BulkRainEvaporation
from atmotoy.components.column import (
    BettsMiller,
    BoundaryLayer,
    ColdPools,
    ColumnAir,
    LargeScaleCondensation,
    LiftedPlume,
    Rainfall,
    Stratosphere,
    SurfaceFluxes,
    TwoPlumes,
    sounding,
)
from atmotoy.components.coriolis import Coriolis
from atmotoy.components.damping import Damping
from atmotoy.components.diffusion import Diffusion
from atmotoy.components.dynamics import Dynamics
from atmotoy.components.instability import Instability
from atmotoy.components.large_scale_forcing import LargeScaleForcing
from atmotoy.components.memory_variable import MemoryVariable
from atmotoy.components.plume import Plume
from atmotoy.components.power_law_rain import PowerLawRain
from atmotoy.components.radiative_cooling import RadiativeCooling
from atmotoy.components.surface import Surface
from atmotoy.components.triggered_convection import TriggeredConvection

__all__ = [
    "BettsMiller",
    "BoundaryLayer",
    "BulkRainEvaporation",
    "ColdPools",
    "ColumnAir",
    "Coriolis",
    "Damping",
    "Diffusion",
    "Dynamics",
    "Instability",
    "LargeScaleCondensation",
    "LargeScaleForcing",
    "LiftedPlume",
    "MemoryVariable",
    "Plume",
    "PowerLawRain",
    "RadiativeCooling",
    "Rainfall",
    "Stratosphere",
    "Surface",
    "SurfaceFluxes",
    "TriggeredConvection",
    "TwoPlumes",
    "sounding",
]
