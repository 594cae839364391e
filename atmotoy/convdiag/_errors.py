"""The error and the warning for data that a diagnostic cannot use."""

import sys
import warnings
from collections.abc import Iterable

from atmotoy.units import shown

_MOST_LISTED = 12


class DiagnosticError(ValueError):
    """The data or the options do not allow a diagnostic. The message names the cause and the cure."""


class DiagnosticWarning(UserWarning):
    """A result is NaN for a reason that the message gives."""


def warn(message: str) -> None:
    """Warn at the user's own line, however deep in the package the cause was found."""
    level = 2
    while sys._getframe(level - 1).f_globals.get("__name__", "").startswith(f"{__package__}."):
        level += 1
    warnings.warn(message, DiagnosticWarning, stacklevel=level)


def listed(names: Iterable[object]) -> str:
    """Names for a message, cut short if they are many."""
    words = [shown(name) for name in names]
    more = f" and {len(words) - _MOST_LISTED} more" if len(words) > _MOST_LISTED else ""
    return (", ".join(words[:_MOST_LISTED]) or "none") + more
