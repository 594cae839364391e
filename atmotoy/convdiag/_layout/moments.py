"""A time that the user names, as a place on the time axis."""

import re
from datetime import UTC, datetime
from typing import Any

import numpy as np
import xarray as xr

from atmotoy.convdiag._errors import DiagnosticError
from atmotoy.convdiag._layout.axis import Axis
from atmotoy.convdiag._layout.coordinates import plain_values
from atmotoy.units import measure, shown

_DATE = re.compile(
    r"(\d{1,4}(?=-)|\d{4})[-/](\d\d?)[-/](\d\d?)"
    r"(?:[ T_](\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.0*)?)?)?)?(?: ?Z| UTC| \+?00?:00)?",
    re.ASCII,
)
_PARTS = ("year", "month", "day", "hour", "minute", "second")
_CIVIL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


def _parts(date: Any) -> dict[str, int] | None:
    """The year, month and so on of a date of any kind; None for anything else."""
    if isinstance(date, np.datetime64):
        date = date.astype("datetime64[s]").item()
    if getattr(date, "tzinfo", None):
        date = date.astimezone(UTC)
    if hasattr(date, "timetuple"):
        return {part: int(getattr(date, part, 0)) for part in _PARTS}
    match = _DATE.fullmatch(date.strip()) if isinstance(date, str) else None
    return {part: int(text or 0) for part, text in zip(_PARTS, match.groups(), strict=True)} if match else None


def _seconds_from_origin(axis: Axis, coordinate: xr.DataArray, date: Any, parts: dict[str, int]) -> float:
    first, origin = plain_values(coordinate.variable)[0], _parts(axis.origin)
    if hasattr(first, "calendar"):  # cftime
        return float((first.replace(microsecond=0, **parts) - first).total_seconds())
    if origin is None or str(coordinate.attrs.get("calendar", "standard")).lower() not in _CIVIL_CALENDARS:
        raise ValueError("its dates are not decoded, or it has none")
    # A date without a zone is read in the coordinate's own, as pandas reads it.
    in_utc = getattr(date, "tzinfo", None) or str(date).endswith(("Z", "UTC"))
    zone = UTC if in_utc else getattr(coordinate.dtype, "tz", getattr(first, "tzinfo", None) or UTC)
    moment, zero = (datetime(1, 1, 1).replace(**each) for each in (dict[str, Any](parts), dict[str, Any](origin)))
    aware = zone.localize(moment) if hasattr(zone, "localize") else moment.replace(tzinfo=zone)
    return (aware - zero.replace(tzinfo=UTC)).total_seconds()


def locate(field: xr.DataArray, axis: Axis, moment: Any, option: str) -> float:
    """`moment` among the axis's values. It is a date, a duration, or a bare value of a numeric coordinate.

    A duration counts from the coordinate's zero or, among dates, from the earliest. A negative one counts back
    from the end, unless the axis has negative times of its own.
    """
    scale, coordinate = axis.scale(), field[axis.coordinate]
    if isinstance(moment, xr.DataArray) and moment.ndim == 0 and moment.dtype.kind in "MO":
        moment = moment.values[()]
    if parts := _parts(moment):
        try:
            return _seconds_from_origin(axis, coordinate, moment, parts) / scale
        except ValueError as error:
            raise DiagnosticError(
                f"{option}={shown(moment)} cannot be placed on the {axis.title}: {error}. "
                "Give a valid date on decoded dates, or a duration such as '2 day'."
            ) from None
    given = measure(moment, None, option, example="2 day")
    if given.bare and coordinate.dtype.kind in "iuf":
        return given.number
    elapsed = measure(moment, "s", option, example="2 day").si / scale
    zero = float(axis.values.min()) if axis.origin else 0.0
    return elapsed + (float(axis.values.max()) if elapsed < 0 and axis.values.min() >= zero else zero)
