"""Storms that start where the geopotential is high."""

import math

import numpy as np

from atmotoy.core.component import Component
from atmotoy.core.declarations import Field, State, diagnostic, initial, requirement, tendency, whole_array
from atmotoy.core.parameter import Parameter
from atmotoy.core.settings import Link

_NOISE_BELOW_THRESHOLD = 0.98  # the share of cells that start below the threshold
# Tuned. Larger noise leaves the mean so far below the threshold that, under strong damping, the noise can die away
# before storms begin. The whole domain then fires in step for ever.
_NOISE_SIZE = 0.25
_BLOCK = 32  # cells searched at once for a storm


class TriggeredConvection(Component):
    """Convection as storms of fixed size, strength and life: Yang (2021), Eq. 3.

    ::

        F_c = -q / (rc τc) × [1 - (2 Δt / τc - 1)²] × [1 - (r / rc)²]

    at the time Δt < τc after a storm starts and the distance r < rc from its centre. Every cell with ``phi`` above
    the threshold starts a storm, unless it is the centre of one already. Overlapping storms add, and Δt is taken at
    the middle of the step. ``phi`` starts as noise that just reaches the threshold.

    It gives ``convective_heating`` (F_c in m²/s³, a mean over each output interval), ``storm_count`` (the storms
    begun in each interval), ``storm_age`` (s) and, on request, ``storm_mass`` (m³/s²).

    Parameters
    ----------
    radius
        rc, half a storm's width.
    duration
        τc, a storm's life.
    amplitude
        q. It only scales the solution. A well-resolved storm removes 8q/9.
    threshold
        The value of ``phi`` above which a storm starts.
    threshold_shift
        The name of a variable in m²/s², such as a `MemoryVariable`, that is added to the threshold.
    """

    citation = "Yang (2021), Eq. 3"

    radius: Parameter = Parameter("m", default="10 km", positive=True, doc="rc, half a storm's width.")
    duration: Parameter = Parameter("s", default="0.6 h", positive=True, doc="τc, a storm's life.")
    amplitude: Parameter = Parameter("m^3/s^2", default="1e3 m^3/s^2", positive=True, doc="q, a storm's strength.")
    threshold: Parameter = Parameter("m^2/s^2", default="0 m^2/s^2", doc="The phi above which a storm starts.")
    threshold_shift: Link = Link(
        default=None, optional=True, doc="The name of a variable that is added to the threshold."
    )

    storm_age = State("s", role="bookkeeping", long_name="age of the storm centred here, or 0")
    convective_heating = Field("m^2/s^3", sampling="mean", long_name="convective heating")
    storm_count = Field("1", scalar=True, sampling="sum", long_name="storms begun")

    @tendency("phi")
    def _heat(self, convective_heating: float) -> float:
        return convective_heating

    @initial("phi")
    def _noise(self, random_uniform: float) -> float:
        return self.threshold + _NOISE_SIZE * self.amplitude / self.radius * (random_uniform - _NOISE_BELOW_THRESHOLD)

    @diagnostic("m^2/s^2", output=False, long_name="geopotential less the shift of the threshold")
    def shifted_phi(self, phi: float, threshold_shift: float) -> float:
        return phi - threshold_shift

    @whole_array("storm_age", "convective_heating", "storm_count")
    def _storms(
        self,
        phi: np.ndarray,
        storm_age: np.ndarray,
        convective_heating: np.ndarray,
        storm_count: np.ndarray,
        timestep: float,
        spacing: float,
        shifted_phi: np.ndarray | None = None,
    ) -> None:
        trigger = phi if shifted_phi is None else shifted_phi
        cells = len(phi)
        radius = float(self.radius / spacing)
        reach = min(math.ceil(radius) - 1, cells // 2)
        centre = _next_storm(trigger, storm_age, self.threshold, 0)
        while centre < cells:
            age = storm_age[centre]
            storm_count[0] += age == 0
            life_cycle = max(1 - (2 * (age + timestep / 2) / self.duration - 1) ** 2, 0)
            peak = self.amplitude / (self.radius * self.duration) * life_cycle
            for offset in range(-reach, reach + 1):
                # A negative index wraps around by itself.
                cell = centre + offset if centre + offset < cells else centre + offset - cells
                convective_heating[cell] -= peak * (1 - (offset / radius) ** 2)
            storm_age[centre] = age + timestep if age + 1.5 * timestep < self.duration else 0 * age
            centre = _next_storm(trigger, storm_age, self.threshold, centre + 1)

    @diagnostic("m^3/s^2", output=False, long_name="mass that one storm removes")
    def storm_mass(self, timestep: float, spacing: float) -> float:
        """Eq. 3 summed over the steps and the cells of one storm."""
        step, cell = float(timestep / self.duration), float(spacing / self.radius)
        steps, reach = math.ceil(1 / step - 0.5), int(1 / cell)
        over_life = 2 * step * steps**2 - step**2 * steps * (4.0 * steps**2 - 1) / 3
        over_width = (2 * reach + 1) * (1 - cell**2 * reach * (reach + 1) / 3)
        return self.amplitude * (over_life * step) * (over_width * cell)

    @requirement("a storm must last at least one time step")
    def _lasts_a_step(self, timestep: float) -> bool:
        return self.duration >= timestep

    @requirement("a storm, which is two radii wide, must fit in the domain")
    def _fits(self, domain_length: float) -> bool:
        return 2 * self.radius <= domain_length


def _next_storm(phi: np.ndarray, storm_age: np.ndarray, threshold: float, start: int) -> int:
    """The first cell from `start` on that has a storm or starts one; the number of cells if there is none."""
    for first in range(start, len(phi), _BLOCK):
        phis, ages = phi[first : first + _BLOCK], storm_age[first : first + _BLOCK]
        found = _BLOCK
        # Storms are few. With no early exit, and lengths known to agree, a block takes a few vector instructions.
        if len(phis) == len(ages):
            for cell in range(len(phis)):
                found = min(found, cell if (phis[cell] > threshold) | (ages[cell] != 0) else _BLOCK)
        if found < _BLOCK:
            return first + found
    return len(phi)
