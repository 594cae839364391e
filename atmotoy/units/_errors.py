"""The error for bad quantities, and the wording that all error messages share."""

from collections.abc import Iterable
from difflib import get_close_matches

_LONGEST_SHOWN = 80


class UnitError(ValueError):
    """A quantity or unit that cannot be read, or that has the wrong dimension."""


def shown(value: object) -> str:
    """A user's value for a message: quoted, short, and with control characters escaped."""
    text = repr(value)
    text = "".join(char if char.isprintable() else " " for char in text[: _LONGEST_SHOWN + 1])
    return text if len(text) <= _LONGEST_SHOWN else text[: _LONGEST_SHOWN - 3] + "..."


def did_you_mean(name: object, known: Iterable[object]) -> str:
    """A sentence, with a leading space, that offers the known name nearest to `name`; empty if none is near."""
    by_lower_case = {str(each).lower(): str(each) for each in known}
    nearest = get_close_matches(str(name)[:_LONGEST_SHOWN].lower(), by_lower_case, n=1)
    return f" Did you mean {shown(by_lower_case[nearest[0]])}?" if nearest else ""
