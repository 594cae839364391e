"""A buoyancy-sorting updraft, which both mass-flux schemes use. Everything is in SI floats.

Rising air keeps its total water and its liquid-water temperature Tl + g z / cp, but for mixing and rain. Its
saturation humidity is taken as linear in its temperature, about that of the air around it.
"""

import math
from typing import NamedTuple

import numpy as np

from atmotoy.thermo import GRAVITY, LATENT_HEAT, SPECIFIC_HEAT, buoyancy, saturation_slope

LARGEST_AREA = 0.1  # of an updraft, as a fraction of the column's: Park and Bretherton (2009)
_COLD_CONDENSATE = 0.5  # the most that stays in detrained air, over q* there. Tuned, to keep cold air near saturation.
_DRAG = 2.0  # the b of ½ dw²/dz = B − b ε w², from the same paper
_MIXING_DISTANCE = 0.1  # lc, as a fraction of the height
_ANVIL_EVAPORATION = 2e-6  # the K of Hwong et al. (2023), Eq. A1, in SI
_NEGLIGIBLE = 1e-12  # of the base mass flux, at which an updraft has ended
_LONGEST_STRIDE = 0.05  # of the integration upward, as a fraction of the height, since mixing goes as 1/z
_HIGHEST_BASE = 4000.0  # m
# Tuned. Over a deeper layer, the inhibition answers so sharply to warming that convection flickers from step to step.
_INHIBITING_DEPTH = 300.0  # m above cloud base
_LARGEST_LOSS = 1 / 3  # of a layer's vapour in one step; mixing and condensation can each take as much
_LARGEST_COURANT = 0.5  # the mass that one updraft carries through a layer in a step, over the layer's own


class Surroundings(NamedTuple):
    """The column through which an updraft rises."""

    z: np.ndarray
    temperature: np.ndarray
    humidity: np.ndarray
    saturation: np.ndarray
    mass: np.ndarray
    source_share: np.ndarray


class Effects(NamedTuple):
    """What updrafts do to each layer, per second and mass of air."""

    warming: np.ndarray
    moistening: np.ndarray
    rain: np.ndarray


class Source(NamedTuple):
    """The air that feeds an updraft, and what stands in its way."""

    heat: float
    """Tl + g z / cp, in K."""
    water: float
    base: float
    """The height at which it saturates; infinite if it does not."""
    inhibition: float
    """|CIN|: the work against negative buoyancy to lift it, unmixed, into cloud."""
    inhibition_in_cloud: float
    """The part of that which lies above the base."""


def lift(air: Surroundings, heat: float, water: float) -> Source:
    """Find the cloud base and the inhibition. Both vary continuously, as they are interpolated between levels."""
    base, below_cloud, in_cloud = math.inf, 0.0, 0.0
    last_excess = last_clear = last_cloudy = 0.0
    for k in range(len(air.z)):
        if k > 0 and air.z[k - 1] >= min(base + _INHIBITING_DEPTH, _HIGHEST_BASE):
            break
        warmth, wetness = heat - _heat(air, k), water - air.humidity[k]
        excess, _ = _excess(air.temperature[k], air.humidity[k], air.saturation[k], warmth, wetness)
        clear = buoyancy(air.temperature[k], warmth, wetness, 0.0)
        cloudy = clear + _condensation_buoyancy(air.temperature[k]) * excess
        if k > 0:
            depth = air.z[k] - air.z[k - 1]
            if base == math.inf:
                part = 1.0 if excess <= 0 else 0.0 if last_excess >= 0 else last_excess / (last_excess - excess)
                last_cloudy = last_clear + part * (clear - last_clear)
                below_cloud += part * depth * _mean_deficit(last_clear, last_cloudy)
                depth *= 1 - part
                if excess > 0:
                    base = air.z[k] - depth
            if base < math.inf:
                part = 1 - max(air.z[k] - base - _INHIBITING_DEPTH, 0.0) / depth if depth > 0 else 0.0
                in_cloud += part * depth * _mean_deficit(last_cloudy, last_cloudy + part * (cloudy - last_cloudy))
        last_excess, last_clear, last_cloudy = excess, clear, cloudy
    return Source(heat, water, base, below_cloud + in_cloud, in_cloud)


def rise(
    air: Surroundings,
    source: Source,
    base_flux: float,
    base_speed: float,
    mixing: float,
    most_condensate: float,
    timestep: float,
    mass_flux: np.ndarray,
    effects: Effects,
) -> None:
    """Fill `mass_flux` with what leaves each layer upward, and add to `effects`. `mixing` is the k of ε0 = k / z.

    The air around sinks by as much as rises, and each layer changes by the difference of the fluxes through its faces.
    """
    if source.base == math.inf or base_flux <= 0:
        return
    heat, water, flux = source.heat, source.water, base_flux
    speed2 = base_speed**2 + 2 * source.inhibition_in_cloud
    drawn, kept, anvil = 0.0, 0.0, np.zeros(len(air.z))
    for k in range(len(air.z) - 1):
        drawn += air.source_share[k]
        rain = 0.0
        if k > 0 and air.z[k] > source.base:
            depth = air.z[k] - air.z[k - 1]
            bottom = max(air.z[k - 1], source.base)
            strides = math.ceil(depth / (_LONGEST_STRIDE * air.z[k]))
            stride = (air.z[k] - bottom) / strides
            for step in range(1, strides + 1):
                z = bottom + step * stride
                down = (air.z[k] - z) / depth
                temperature = air.temperature[k] + down * (air.temperature[k - 1] - air.temperature[k])
                humidity = air.humidity[k] + down * (air.humidity[k - 1] - air.humidity[k])
                saturation = air.saturation[k] + down * (air.saturation[k - 1] - air.saturation[k])
                outside = temperature + GRAVITY / SPECIFIC_HEAT * z
                mixed = mixing * stride / (z - stride / 2)

                entrained = mixed * kept**2
                warmth, wetness = (heat - outside) / (1 + entrained), (water - humidity) / (1 + entrained)
                excess, outside_excess = _excess(temperature, humidity, saturation, warmth, wetness)
                fallout = max(excess - most_condensate, 0.0)
                warmth, wetness = warmth + LATENT_HEAT / SPECIFIC_HEAT * fallout, wetness - fallout
                heat, water, excess = outside + warmth, humidity + wetness, excess - fallout

                clear, gain = buoyancy(temperature, warmth, wetness, 0.0), _condensation_buoyancy(temperature)
                work = 2 * (clear + gain * max(excess, 0.0)) * stride
                # Cold air can hold little of the condensate that detrains, and the rest falls, as from an anvil.
                arrived, surplus = flux * (1 + entrained), max(excess - _COLD_CONDENSATE * saturation, 0.0)
                if speed2 + work <= 0 or flux < _NEGLIGIBLE * base_flux:
                    flux = 0.0
                    anvil[k] += arrived * surplus * drawn
                    break
                # Negative buoyancy stops the slower air first, so the flux fades out with the kinetic energy.
                flux *= min(1 + work / speed2, 1.0)
                speed2 = (speed2 + work) / (1 + 2 * _DRAG * entrained)
                kept = critical_fraction(
                    speed2 / (2 * _MIXING_DISTANCE * z), clear, gain * excess, gain * outside_excess
                )
                flux *= math.exp(mixed * (2 * kept - 1))  # ε − δ = ε0 [χc² − (1 − χc)²]
                flux = min(flux, LARGEST_AREA * air.mass[k] / depth * math.sqrt(speed2))
                rain += flux * fallout * drawn
                anvil[k] += max(arrived - flux, 0.0) * surplus * drawn
        flux = min(flux, _LARGEST_COURANT * air.mass[k + 1] / timestep)
        mass_flux[k] = flux * drawn
        effects.rain[k] += rain / air.mass[k]
        _condense(effects, k, (rain + anvil[k]) / air.mass[k])
        if flux == 0:
            break
        _carry(effects.warming, air.mass, k, mass_flux[k] * (heat - _heat(air, k + 1)))
        _carry(effects.moistening, air.mass, k, mass_flux[k] * (water - air.humidity[k + 1]))
    _fall(air, anvil, effects)


def critical_fraction(inertia: float, clear: float, condensed: float, outside: float) -> float:
    """χc, the largest share of outside air in a mixture that still rises by lc: (1 − χ)² w² + 2 lc B(χ) = 0.

    `inertia` is w² / (2 lc). With u = 1 − χ, a mixture's buoyancy is ``u clear + max(u condensed + χ outside, 0)``.
    """
    unsaturated = -clear / inertia
    linear, constant = clear + condensed - outside, min(outside, 0.0)
    saturated = (math.sqrt(linear**2 - 4 * inertia * constant) - linear) / (2 * inertia)
    return 1 - min(max(min(unsaturated, saturated), 0.0), 1.0)


def spare_vapour(air: Surroundings, timestep: float, effects: Effects) -> float:
    """Weaken all `effects` alike if they would drain a layer, which keeps the budgets closed. Return the factor."""
    factor = 1.0
    for k in range(len(air.z)):
        if -effects.moistening[k] * timestep * factor > _LARGEST_LOSS * air.humidity[k]:
            factor = _LARGEST_LOSS * air.humidity[k] / (-effects.moistening[k] * timestep)
    if factor < 1:
        for field in effects:
            scale(field, factor)
    return factor


def scale(field: np.ndarray, factor: float) -> None:
    """Multiply in place. A loop compiles much faster than NumPy's broadcasting."""
    for k in range(len(field)):
        field[k] *= factor


def _fall(air: Surroundings, anvil: np.ndarray, effects: Effects) -> None:
    """Take what falls from detrained air down through clear air. The part that does not evaporate joins the rain."""
    flux, k = 0.0, len(air.z) - 1
    while air.source_share[k] == 0:
        dryness = max(1 - air.humidity[k] / air.saturation[k], 0.0)
        evaporated = min(_ANVIL_EVAPORATION * dryness * math.sqrt(flux) * air.mass[k], flux)
        _condense(effects, k, -evaporated / air.mass[k])
        flux, k = flux - evaporated + anvil[k], k - 1
    effects.rain[k] += flux / air.mass[k]
    for level in range(k + 1):
        effects.rain[level] += anvil[level] / air.mass[level]


def _condense(effects: Effects, level: int, rate: float) -> None:
    effects.warming[level] += LATENT_HEAT / SPECIFIC_HEAT * rate
    effects.moistening[level] -= rate


def _carry(tendency: np.ndarray, mass: np.ndarray, level: int, flux: float) -> None:
    tendency[level] -= flux / mass[level]
    tendency[level + 1] += flux / mass[level + 1]


def _heat(air: Surroundings, level: int) -> float:
    return air.temperature[level] + GRAVITY / SPECIFIC_HEAT * air.z[level]


def _excess(
    temperature: float, humidity: float, saturation: float, warmth: float, wetness: float
) -> tuple[float, float]:
    """The condensate of the updraft and of the air outside. It is negative by what either could still evaporate."""
    slope = saturation_slope(temperature, saturation)
    share = 1 / (1 + LATENT_HEAT / SPECIFIC_HEAT * slope)
    return share * (humidity - saturation + wetness - slope * warmth), share * (humidity - saturation)


def _condensation_buoyancy(temperature: float) -> float:
    """The buoyancy gained for each kg/kg of vapour that condenses and stays."""
    return buoyancy(temperature, LATENT_HEAT / SPECIFIC_HEAT, -1.0, 1.0)


def _mean_deficit(first: float, last: float) -> float:
    """The mean of max(−B, 0), where B goes linearly from `first` to `last`."""
    low, high = min(first, last), max(first, last)
    if high <= 0:
        return -(low + high) / 2
    return min(low, 0.0) ** 2 / (2 * (high - min(low, 0.0)))
