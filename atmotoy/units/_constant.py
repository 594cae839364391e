"""Physical constants that know their units without loading pint."""

from __future__ import annotations


class Constant(float):
    """A float in SI. In a component's method it has its units when the formula is checked."""

    units: str

    def __new__(cls, value: float, units: str = "1") -> Constant:
        made = super().__new__(cls, value)
        made.units = units
        return made


HOUR = 3600.0  # s
DAY = 24 * HOUR
