"""The papers' models, as plain lists of components."""

from atmotoy.presets._boxes import org_memory, predator_prey
from atmotoy.presets._plume import zero_buoyancy_plume
from atmotoy.presets._shallow_water import self_aggregation

__all__ = ["org_memory", "predator_prey", "self_aggregation", "zero_buoyancy_plume"]
