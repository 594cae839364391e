"""Coordinates of every kind as numbers with a unit."""

import re
from collections.abc import Hashable
from datetime import UTC
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from atmotoy.convdiag._layout.axis import Floats
from atmotoy.units import DAY, Unit, UnitError, is_quantity, parse_unit, split_quantity

_SINCE = re.compile(r"\s+since\s+", re.IGNORECASE)
_DATE = re.compile(
    r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[_T ](\d\d?)(?:[:_](\d\d)(?:[:_](\d\d(?:\.\d+)?))?)?"
    r"(?:Z| UTC| ?([-+])(\d\d):?(\d\d))?)?",
    re.ASCII,
)


class Reading(NamedTuple):
    values: Floats
    unit: Unit | None
    origin: str = ""


def split_origin(units: str) -> tuple[str, str]:
    """The two halves of 'days since 2006-01-01'. The second is empty for other units."""
    unit, *origin = _SINCE.split(units, maxsplit=1)
    return unit, "".join(origin)


def holds_dates(variable: xr.Variable) -> bool:
    if variable.dtype.kind == "O" and variable.size and variable.chunks is None:
        return hasattr(variable.values.flat[0], "timetuple")  # cftime's dates, and Python's
    return variable.dtype.kind == "M" or bool(split_origin(str(variable.attrs.get("units", "")))[1])


def _written_dates(values: Any) -> Any:
    """Dates with the year first, such as WRF's '2005-08-28_12:00:00', in UTC; None for any other text."""
    texts = [(each.decode("ascii", "replace") if isinstance(each, bytes) else str(each)).strip() for each in values]
    parts = [[part.zfill(2) for part in match.groups("0")] for text in texts if (match := _DATE.fullmatch(text))]
    if len(parts) < len(texts):
        return None
    try:
        local = np.array(["{}-{}-{}T{}:{}:{}".format(*each) for each in parts], "datetime64[ms]")
        ahead = [(-1 if "-" in sign else 1) * (60 * int(hours) + int(minutes)) for *_, sign, hours, minutes in parts]
        return local - np.array(ahead, "timedelta64[m]")
    except ValueError:
        return None


def first_non_date(values: Any) -> str:
    return next((str(each) for each in values if _written_dates([each]) is None), "")


def holds_written_dates(variable: xr.Variable) -> bool:
    if variable.dtype.kind not in "OSUT" or variable.ndim != 1 or not variable.size or variable.chunks:
        return False
    return _written_dates(variable.values[:1]) is not None


def _dates(values: Any) -> Reading | None:
    if values.dtype.kind == "O" and all(hasattr(each, "timetuple") for each in values):
        seconds = np.array([(each - values[0]).total_seconds() for each in values])
        first = values[0].astimezone(UTC).replace(tzinfo=None) if getattr(values[0], "tzinfo", None) else values[0]
        return Reading(seconds / DAY, parse_unit("day"), str(first))
    dates = values if values.dtype.kind == "M" else _written_dates(values)
    if dates is None:
        return None
    # Nanoseconds overflow beyond 292 years.
    dates = dates.astype("datetime64[us]")
    origin = str(dates[0].astype("datetime64[s]")).replace("T", " ")
    return Reading((dates - dates[0]) / np.timedelta64(1, "D"), parse_unit("day"), origin)


def plain_values(variable: xr.Variable) -> Any:
    """A coordinate's values as a NumPy array. Dates with a time zone are put in UTC."""
    if getattr(variable.dtype, "tz", None):
        return variable.to_index().tz_convert(None).to_numpy()
    return variable.values


def read_coordinate(name: Hashable, variable: xr.Variable) -> Reading | None:
    """The numbers of a one-dimensional coordinate; None if it holds only labels."""
    if is_quantity(variable.data):
        magnitude, unit = split_quantity(variable.data)
        return Reading(np.asarray(magnitude, dtype=np.float64), unit)
    values = plain_values(variable)
    if values.dtype.kind == "m":
        return Reading(values / np.timedelta64(1, "D"), parse_unit("day"))
    if values.dtype.kind not in "iuf":
        return _dates(values) if values.size else None
    text, origin = split_origin(str(variable.attrs.get("units", "")).strip())
    if not text and name == "XTIME":  # WRF before version 3.7 leaves the unit out
        text = "min"
    try:
        return Reading(values.astype(np.float64), parse_unit(text) if text else None, origin)
    except UnitError:
        return Reading(values.astype(np.float64), None)
