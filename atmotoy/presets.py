"""The papers' models, as plain lists of components."""

from __future__ import annotations

from typing import Any

from atmotoy.components import (
    Damping,
    Diffusion,
    Dynamics,
    LargeScaleForcing,
    Plume,
    RadiativeCooling,
    Surface,
    TriggeredConvection,
)
from atmotoy.core.grid import Column, Line
from atmotoy.core.model import Model
from atmotoy.units import QuantityLike

__all__ = ["self_aggregation", "zero_buoyancy_plume"]


def self_aggregation() -> Model:
    """The reference run of Yang (2021): convection that aggregates in shallow water, on a line of 8000 km.

    It has one term that the paper does not. ``.without("diffusion")`` gives the equations as printed, which do not
    aggregate reliably.

    Examples
    --------
    >>> ds = self_aggregation().run("100 day", output_every="1 h", seed=0)
    >>> bool(ds.sel(time=slice(40, None)).convdiag.slow_fraction("u") > 0.6)
    True
    """
    return Model(
        [
            Dynamics(wave_speed="20 m/s"),
            TriggeredConvection(radius="10 km", duration="0.6 h"),
            LargeScaleForcing(storm_density="4e-10 /m/s"),
            Damping(timescale="1 day"),
            Diffusion(diffusivity="5e3 m^2/s"),
        ],
        grid=Line(length="8000 km", spacing="5 km"),
        timestep="1 min",
    )


def zero_buoyancy_plume(
    *,
    entrainment: Any = "0.5 /km",
    evaporation: QuantityLike = 1,
    surface_temperature: QuantityLike = "303 K",
    base_humidity: QuantityLike | None = None,
) -> Model:
    """The steady plume of Hu et al. (2023), Appendix B, under cooling of 1 K/day, on levels 50 m apart up to 20 km.

    `Plume` and `Surface` describe the arguments.

    Examples
    --------
    >>> ds = zero_buoyancy_plume(entrainment="1 /km").solve()
    >>> round(float(ds.cloud_top) / 1000, 1)
    13.5
    """
    return Model(
        [
            Plume(entrainment=entrainment, evaporation=evaporation, base_humidity=base_humidity),
            RadiativeCooling(rate="1 K/day"),
            Surface(temperature=surface_temperature),
        ],
        grid=Column(top="20 km", spacing="50 m"),
    )
