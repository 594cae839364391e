"""Diagnostics of convection. Importing this registers ``.convdiag`` on xarray's Datasets and DataArrays."""

from atmotoy.convdiag._accessor import Accessor
from atmotoy.convdiag._errors import DiagnosticError, DiagnosticWarning

__all__ = ["Accessor", "DiagnosticError", "DiagnosticWarning"]
