"""The plume's equations at one height: Hu et al. (2023), Appendix B, in SI.

The paper integrates the mass flux M, whose equation is singular at the top. Here the unknowns are the temperature T,
the pressure p, the saturation deficit D = 1 - RH, and the upward flux of water W = M q* D.

`plume` is the Plume, and `heating` the other components' tendency of temperature.
"""

from typing import Any, NamedTuple

import numpy as np

from atmotoy.thermo import (
    DRY_GAS_CONSTANT,
    GRAVITY,
    LATENT_HEAT,
    SPECIFIC_HEAT,
    VAPOUR_GAS_CONSTANT,
    air_density,
    saturation_humidity,
)


class Level(NamedTuple):
    """All that follows from the unknowns at one height. Slopes are per metre."""

    temperature_slope: float
    lapse_growth: float  # ∂Γ/∂D
    pressure_slope: float
    deficit_slope: float
    water_flux_slope: float
    stiffness: float  # minus the derivative of deficit_slope by the deficit
    saturation: float  # q*
    gamma: float  # γ
    gamma_growth: float  # ∂γ/∂D
    cooling: float  # K/s
    entrainment: float  # ε
    detrainment: float  # δ
    mass_flux: float
    evaporation: float  # kg m-3 s-1


def entrainment_at(plume: Any, z: float) -> float:
    """ε, linear between the given heights and constant beyond them."""
    profile = plume.entrainment
    low, high = 0, len(profile[0]) - 1
    if high == 0:
        return profile[1][0]
    heights, rates = profile[0], profile[1]
    z = min(max(z, heights[low]), heights[high])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if heights[middle] <= z else (low, middle)
    return rates[low] + (rates[high] - rates[low]) * (z - heights[low]) / (heights[high] - heights[low])


def lapse_rates(
    temperature: float, saturation: float, entrainment: float, deficit: float
) -> tuple[float, float, float, float]:
    """Γ = -dT/dz (Eq. B22), γ = -d ln q*/dz (Eq. B21), and how each grows with D."""
    clausius = LATENT_HEAT / (VAPOUR_GAS_CONSTANT * temperature**2)
    hydrostatic = GRAVITY / (DRY_GAS_CONSTANT * temperature)
    latent = LATENT_HEAT * saturation
    capacity = SPECIFIC_HEAT + latent * clausius
    lapse = (GRAVITY + latent * (hydrostatic + entrainment * deficit)) / capacity
    growth = latent * entrainment / capacity
    return lapse, clausius * lapse - hydrostatic, growth, clausius * growth


def level(
    plume: Any, heating: Any, z: float, temperature: float, pressure: float, deficit: float, water_flux: float
) -> Level:
    saturation, density = saturation_humidity(temperature, pressure), air_density(temperature, pressure)
    humidity = 1 - deficit
    cooling = -heating.at(z, temperature, pressure, humidity, humidity * saturation)
    entrainment = entrainment_at(plume, z)
    lapse, gamma, lapse_growth, gamma_growth = lapse_rates(temperature, saturation, entrainment, deficit)

    # Net condensation balances the cooling (Eq. B23, whose sign is misprinted), and drains the flux of water.
    net_condensation = density * SPECIFIC_HEAT * cooling / LATENT_HEAT
    drain = entrainment + net_condensation / water_flux
    # Eq. B24 gives the evaporation over M q*, and Eq. B8 then gives δ (Eq. B25).
    evaporated, exponent = gamma - deficit * drain, plume.evaporation_exponent
    per_detrained = plume.evaporation * (deficit if exponent == 1 else deficit**exponent)
    detrainment = evaporated / per_detrained
    mass_flux = water_flux / (saturation * deficit)
    stiffness = (drain - gamma_growth) * (1 + deficit / per_detrained) - (1 - exponent) * detrainment
    stiffness += gamma_growth * humidity - gamma
    return Level(
        -lapse,
        lapse_growth,
        -density * GRAVITY,  # Eq. B9, in which the paper has ρ for p
        detrainment * deficit + evaporated - gamma * humidity,  # Eq. B19
        -net_condensation,
        stiffness,
        saturation,
        gamma,
        gamma_growth,
        cooling,
        entrainment,
        detrainment,
        mass_flux,
        mass_flux * saturation * evaporated,
    )


def dry_adiabat(surface_temperature: float, surface_pressure: float, z: float) -> tuple[float, float]:
    """The temperature and pressure below cloud base."""
    temperature = surface_temperature - GRAVITY / SPECIFIC_HEAT * z
    return temperature, surface_pressure * (temperature / surface_temperature) ** (SPECIFIC_HEAT / DRY_GAS_CONSTANT)


def base_deficit(plume: Any, temperature: float, pressure: float) -> float:
    """1 - RH at cloud base: given, or by bisection from Eq. B27 with δ = ε, in which γ depends on RH."""
    if not np.isnan(plume.base_humidity):
        return 1 - plume.base_humidity
    saturation, entrainment = saturation_humidity(temperature, pressure), entrainment_at(plume, plume.cloud_base)
    low, high = 0.0, 1.0
    for _ in range(60):
        deficit = (low + high) / 2
        moistening = entrainment * (deficit + plume.evaporation * deficit**plume.evaporation_exponent)
        drying = lapse_rates(temperature, saturation, entrainment, deficit)[1] * (1 - deficit)
        low, high = (deficit, high) if moistening < drying else (low, deficit)
    return low
