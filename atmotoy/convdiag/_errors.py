"""The error and the warning for data that a diagnostic cannot use."""


class DiagnosticError(ValueError):
    """The data or the options do not allow a diagnostic. The message names the cause and the cure."""


class DiagnosticWarning(UserWarning):
    """A result is NaN for a reason that the message gives."""
