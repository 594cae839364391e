"""The budget of available potential energy in the slow flow: Yang (2021), Eqs. 7 to 9."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import xarray as xr

from atmotoy.convdiag._averages import mean_and_anomaly, mean_over
from atmotoy.convdiag._differences import centre_interval_means, derivative, derivative_at
from atmotoy.convdiag._errors import DiagnosticError
from atmotoy.convdiag._layout import field, horizontal_axes, in_units, label, labelled, require_axis
from atmotoy.convdiag._recorded import recorded
from atmotoy.convdiag._running_mean import running_mean, windows_on
from atmotoy.units import DAY, QuantityLike, listed, measure, shown

TERMS = {
    "tendency": "rate of change of APE",
    "production": "APE production by convection",
    "conversion": "APE conversion from kinetic energy",
    "damping": "APE damping",
    "residual": "residual of the APE budget",
}


@dataclass(frozen=True)
class Flow:
    """What the budget is made from, in SI."""

    phi: xr.DataArray
    winds: Mapping[str, xr.DataArray]
    """By the axis each blows along."""
    heating: xr.DataArray | None
    wave_speed: xr.DataArray
    damping_rate: xr.DataArray


def _positive(value: object, units: str, option: str, example: str, phi: xr.DataArray) -> xr.DataArray:
    if isinstance(value, xr.DataArray) and value.ndim:
        number = in_units(field(value), units).compute()
        try:
            xr.align(number, phi, join="exact", copy=False)
        except ValueError:
            raise DiagnosticError(f"{option} must have the data's coordinates along {listed(value.dims)}.") from None
    else:
        number = xr.DataArray(measure(value, units, option, example=example).si)
    if not (number > 0).all():
        raise DiagnosticError(f"{option} must be positive, such as {example!r}; got {shown(value)}.")
    return number


def _wave_speed(data: xr.Dataset, given: object, phi: xr.DataArray) -> xr.DataArray:
    speeds = recorded(data, "atmotoy.Dynamics", "wave_speed", "wave_speed") if given is None else [given]
    if speeds is None or len(speeds) != 1:
        raise DiagnosticError("The data does not record one speed of gravity waves. Give it, as wave_speed='20 m/s'.")
    return _positive(speeds[0], "m s-1", "wave_speed", "20 m/s", phi)


def _damping_rate(data: xr.Dataset, given: object, phi: xr.DataArray) -> xr.DataArray:
    if isinstance(given, float) and given == math.inf:
        return xr.DataArray(0.0)
    times = recorded(data, "atmotoy.Damping", "timescale", "damping_time") if given is None else [given]
    if times is None:
        raise DiagnosticError(
            "The data does not record its damping. Give it, as damping_time='1 day', or math.inf for none."
        )
    return sum((1 / _positive(each, "s", "damping_time", "1 day", phi) for each in times), xr.DataArray(0.0))


def find_flow(
    data: xr.Dataset, phi: str, u: str, v: str, heating: str | None, wave_speed: object, damping_time: object
) -> Flow:
    geopotential = in_units(field(data, phi, "phi"), "m2 s-2")
    names = {"x": (u, "u"), "y": (v, "v")}
    return Flow(
        geopotential,
        {axis.role: in_units(field(data, *names[axis.role]), "m s-1") for axis in horizontal_axes(geopotential)},
        None if heating is None else in_units(field(data, heating, "heating"), "m2 s-3"),
        _wave_speed(data, wave_speed, geopotential),
        _damping_rate(data, damping_time, geopotential),
    )


def _on_grid_of(phi: xr.DataArray, values: xr.DataArray, source: xr.DataArray) -> xr.DataArray:
    if set(values.dims) != set(phi.dims):
        raise DiagnosticError(
            f"{label(source)} has the dimensions {listed(source.dims)}, but {label(phi)} has {listed(phi.dims)}. "
            "Select, interpolate or broadcast so that they match."
        )
    return phi.copy(deep=False, data=values.transpose(*phi.dims).data)


def ape_budget(flow: Flow, normalize: bool, time: QuantityLike | None, space: QuantityLike | None) -> xr.Dataset:
    phi = flow.phi
    horizontal, clock = horizontal_axes(phi), require_axis(phi, "time")
    if time is not None:
        windows_on(clock, time, margin=1)
    if clock.size < 3:
        raise DiagnosticError(f"The {clock.title} is too short: a tendency needs 3 samples. Give more data.")

    slopes = [_on_grid_of(phi, derivative_at(flow.winds[a.role], a), flow.winds[a.role]) for a in horizontal]
    fields = {"phi": phi, "change": derivative(phi, clock), "divergence": sum(slopes[1:], slopes[0])}
    if flow.heating is not None:
        fields["heating"] = _on_grid_of(phi, flow.heating, flow.heating)
        if flow.heating.attrs.get("interval") == "preceding":
            fields["heating"] = centre_interval_means(fields["heating"], clock)
    slow = {name: running_mean(each, time, space) for name, each in fields.items()}

    # Every term must be a mean over the same cells, or edges and missing values would open the budget.
    known = slow["phi"]
    for each in slow.values():
        known = known.where(each.notnull())
    _, anomaly = mean_and_anomaly(known, horizontal)

    def covariance(other: xr.DataArray) -> xr.DataArray:
        return mean_over(anomaly * other, horizontal)

    ape = covariance(anomaly) / (2 * flow.wave_speed**2)
    terms = {
        "tendency": covariance(slow["change"]) / flow.wave_speed**2,
        "production": covariance(slow["heating"]) / flow.wave_speed**2 if "heating" in slow else 0 * ape,
        "conversion": -covariance(slow["divergence"]),
        "damping": -2 * ape * flow.damping_rate,
    }
    terms["residual"] = terms["tendency"] - terms["production"] - terms["conversion"] - terms["damping"]

    budget = {"ape": labelled(ape, "ape", "J kg-1", "available potential energy of the slow flow")}
    for name, term in terms.items():
        if normalize:
            budget[name] = labelled(term / ape.where(ape > 0) * DAY, name, "day-1", f"{TERMS[name]}, per APE")
        else:
            budget[name] = labelled(term, name, "W kg-1", TERMS[name])
    return xr.Dataset(budget)
