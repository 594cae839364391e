"""The error for data that a diagnostic cannot use."""

from collections.abc import Iterable

from atmotoy.units import shown

_MOST_LISTED = 12


class DiagnosticError(ValueError):
    """The data or the options do not allow a diagnostic. The message names the cause and the cure."""


def listed(names: Iterable[object]) -> str:
    """Names for a message, cut short if they are many."""
    words = [shown(name) for name in names]
    more = f" and {len(words) - _MOST_LISTED} more" if len(words) > _MOST_LISTED else ""
    return (", ".join(words[:_MOST_LISTED]) or "none") + more
