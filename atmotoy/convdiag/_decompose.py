"""A field as its domain mean, a slow part and a fast part: Yang (2021), Eq. 6."""

from __future__ import annotations

import xarray as xr

from atmotoy.convdiag._averages import mean_and_anomaly
from atmotoy.convdiag._layout import horizontal_axes, labelled, unit_text
from atmotoy.convdiag._running_mean import running_mean
from atmotoy.units import QuantityLike


def decompose(field: xr.DataArray, time: QuantityLike | None, space: QuantityLike | None) -> xr.Dataset:
    mean, anomaly = mean_and_anomaly(field, horizontal_axes(field))
    slow = running_mean(anomaly, time, space)
    subject = field.attrs.get("long_name", field.name or "field")
    units = unit_text(field)
    # A departure from a mean in degC is in K. Any other unit keeps its spelling.
    difference = unit_text(field, lambda unit: unit.difference)
    departure = units if difference == unit_text(field, lambda unit: unit) else difference
    parts = (
        labelled(mean, "domain_mean", units, f"domain mean of {subject}"),
        labelled(slow, "slow", departure, f"slow part of {subject}"),
        labelled(anomaly - slow, "fast", departure, f"fast part of {subject}"),
    )
    return xr.Dataset({part.name: part for part in parts})
