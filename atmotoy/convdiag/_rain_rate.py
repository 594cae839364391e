"""Rain in mm/day, from a rate, a flux or an accumulation."""

from __future__ import annotations

import re
from collections.abc import Hashable
from importlib import import_module
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from atmotoy import thermo
from atmotoy.convdiag._atmosphere.search import in_si, not_found, search, summed
from atmotoy.convdiag._atmosphere.vocabulary import VOCABULARY
from atmotoy.convdiag._checked import checked
from atmotoy.convdiag._errors import DiagnosticError
from atmotoy.convdiag._layout import Axis, Data, field, label, labelled, require_axis
from atmotoy.convdiag._series import ROUNDING, holds_intervals
from atmotoy.units import DAY, listed, shown

_KILOGRAMS = {  # of water on a square metre, in one of each unit
    "m s-1": thermo.WATER_DENSITY,
    "kg m-2 s-1": 1.0,
    "W m-2": 1 / thermo.LATENT_HEAT,
    "m": thermo.WATER_DENSITY,
    "kg m-2": 1.0,
}
_AMOUNTS = ("m", "kg m-2")
_WRF_TOTALS = ("RAINNC", "RAINC", "RAINSH")
_WRF_BUCKETED = _WRF_TOTALS[:2]
_WRF_PER_OUTPUT = ("PREC_ACC_NC", "PREC_ACC_C")
_WRF_PER_TIME_STEP = ("RAINNCV", "RAINCV")


def _names(data: Data, name: object) -> list[Any]:
    if name is not None or isinstance(data, xr.DataArray):
        return list(name) if isinstance(name, list | tuple) and name else [name]
    if totals := [each for each in _WRF_TOTALS if each in data.data_vars]:
        return totals
    if (found := search(data, "rain")) is None:
        raise not_found(data, "rain", "Name it as the first argument")
    return [found]


def _refuse_a_moving_nest(amount: xr.DataArray, clock: Axis) -> None:
    for name in ("XLAT", "XLONG"):
        place = amount.coords.variables.get(name)
        if place is not None and clock.dim in place.dims:
            corner = place.isel({dim: 0 for dim in place.dims if dim != clock.dim}).to_numpy()
            if np.ptp(corner) > 0:
                raise DiagnosticError(
                    f"{label(amount)} is on a nest that moves, as {name} shows, so a cell's total is reset to another "
                    "place's between outputs. Use a fixed domain, or times between which the nest stays still."
                )


def _resets(name: Hashable, falls: NDArray[Any]) -> str | None:
    if not falls.any():
        return None
    return (
        f"{shown(name)} is taken for a running total, but it resets: it falls in {falls.sum()} of {falls.size} steps "
        f"({falls.mean():.0%}), as when a bucket is emptied or a run restarts. The rain in those steps cannot be "
        "recovered. Add back what was emptied, or give accumulated=False if each sample is one interval's rain."
    )


def _before(array: xr.DataArray, clock: Axis) -> xr.DataArray:
    return array.shift({clock.dim: -1 if clock.step < 0 else 1})


def _carried(values: NDArray[Any], axis: int, dtype: object = None) -> NDArray[Any]:
    """Each NaN replaced by the last number before it."""
    places: NDArray[np.intp] = np.indices(values.shape, sparse=True)[axis]
    return np.take_along_axis(values, np.maximum.accumulate(np.where(np.isnan(values), 0, places), axis), axis)


def _last_known(amount: xr.DataArray, clock: Axis) -> xr.DataArray:
    """The latest earlier sample that is not missing. xarray's ffill would need another package."""
    forward = {clock.dim: slice(None, None, -1 if clock.step < 0 else 1)}
    ordered, axis = amount.isel(forward), amount.dims.index(clock.dim)
    if amount.chunks:
        scan = import_module("dask.array.reductions").cumreduction
        filled = scan(_carried, lambda a, b: np.where(np.isnan(b), a, b), np.nan, ordered.data, axis, amount.dtype)
    else:
        filled = _carried(ordered.to_numpy(), axis)
    return _before(ordered.copy(deep=False, data=filled).isel(forward), clock)


def _is_running_total(amount: xr.DataArray, clock: Axis) -> bool:
    if holds_intervals(amount) or amount.name in _WRF_PER_OUTPUT:
        return False
    written = re.sub(r"\(.*?\)", "", str(amount.attrs.get("cell_methods", "")))
    times = {"time", str(clock.dim).lower(), str(clock.coordinate).lower()}
    entries = re.findall(r"((?:\w+:\s*)+)(\w+)", written.lower())
    methods = [method for names, method in entries if times & set(re.findall(r"\w+", names))]
    if methods in ([], ["point"]):
        return True
    steps = np.abs(np.diff(clock.values))[~clock.gaps]
    if methods == ["sum"] and np.ptp(steps) <= 2 * clock.tolerance:
        return False
    doubt = "which of its unequal intervals" if methods == ["sum"] else "what period"
    raise DiagnosticError(
        f"{label(amount)} has cell_methods={shown(amount.attrs['cell_methods'])}, which does not say {doubt} each "
        "amount covers. Give accumulated=False if it is the interval that ends at the sample, or accumulated=True "
        "for a running total."
    )


def _increments(data: Data, amount: xr.DataArray, clock: Axis, trusted: bool) -> xr.DataArray:
    """The rain of each interval, in mm, from a running total."""
    name, bucket = amount.name, float(data.attrs.get("BUCKET_MM", 0)) if amount.name in _WRF_BUCKETED else 0
    counted = bucket > 0 and isinstance(data, xr.Dataset) and f"I_{name}" in data
    _refuse_a_moving_nest(amount, clock)
    if counted:
        amount = amount + bucket * field(data, f"I_{name}").variable
    step = amount - _before(amount, clock)
    falls = amount - _last_known(amount, clock) < -ROUNDING * abs(amount)
    if bucket > 0 and not counted and not trusted:
        seen = "" if falls.chunks else f" It falls in {int(falls.sum())} of {falls.size} steps."
        raise DiagnosticError(
            f"{shown(name)} resets each time it fills a bucket of {bucket:g} mm, and the counter 'I_{name}' is not in "
            f"the data, so the rain cannot be recovered.{seen} Keep the counter beside it, averaged in the same way, "
            "or give accumulated=True if no bucket ever filled."
        )
    return step.clip(0).where(~checked(falls, lambda values: _resets(name, values)))


def _rate(data: Data, name: Any, accumulated: bool | None) -> tuple[xr.DataArray, bool]:
    """One variable's rain in mm/day, and whether that is a mean over the preceding interval."""
    rain = in_si(summed(data, name), VOCABULARY["rain"])
    water = rain * _KILOGRAMS[rain.attrs["units"]]
    if rain.attrs["units"] not in _AMOUNTS:
        if accumulated:
            raise DiagnosticError(f"{label(rain)} has the units of a rate. Leave accumulated= out, or correct them.")
        return water * DAY, holds_intervals(rain)
    if rain.name in _WRF_PER_TIME_STEP:
        raise DiagnosticError(f"{label(rain)} is the rain of one model step. Use {listed(_WRF_TOTALS)} instead.")
    clock = require_axis(rain, "time")
    if clock.size < 2:
        raise DiagnosticError(f"{label(rain)} is an amount at one time, and a rate needs two. Give more times.")
    days = xr.DataArray(clock.values * clock.scale() / DAY, dims=[clock.dim])
    lengths = days - _before(days, clock)
    if accumulated or (accumulated is None and _is_running_total(rain, clock)):
        return _increments(data, water, clock, bool(accumulated)) / lengths, True
    # The amount after a gap does not cover the gap.
    gaps = np.append(clock.gaps, False) if clock.step < 0 else np.append(False, clock.gaps)
    return water / lengths.where(~xr.DataArray(gaps, dims=[clock.dim])), True


def rain_rate(data: Data, name: object, accumulated: bool | None) -> xr.DataArray:
    if accumulated not in (None, True, False):
        raise DiagnosticError(f"accumulated must be True, False or None; got {shown(accumulated)}.")
    rates, preceding = zip(*(_rate(data, each, accumulated) for each in _names(data, name)), strict=True)
    if len(set(preceding)) > 1 or len({frozenset(each.dims) for each in rates}) > 1:
        raise DiagnosticError(f"{shown(name)} differ in their dimensions or timing. Convert each on its own.")
    rate = labelled(sum(rates[1:], rates[0]), "rain_rate", "mm day-1", "rain rate")
    return rate.assign_attrs(cell_methods="time: mean", interval="preceding") if preceding[0] else rate
