"""The one place that finds variables, axes, spacing, periodicity and units.

Whatever is known of an axis lives on a coordinate, so it follows the data through selection and through files.
"""

from atmotoy.convdiag._layout.axis import Axis, Cells, Floats
from atmotoy.convdiag._layout.conventions import with_conventions
from atmotoy.convdiag._layout.coordinates import read_coordinate
from atmotoy.convdiag._layout.declare import Names, Periodic, Spacing, declare
from atmotoy.convdiag._layout.describe import describe
from atmotoy.convdiag._layout.fields import field, in_units, label, labelled, unit_text
from atmotoy.convdiag._layout.find import Data, find_axis, horizontal_axes, missing_axis, plane_axes, require_axis

__all__ = [
    "Axis",
    "Cells",
    "Data",
    "Floats",
    "Names",
    "Periodic",
    "Spacing",
    "declare",
    "describe",
    "field",
    "find_axis",
    "horizontal_axes",
    "in_units",
    "label",
    "labelled",
    "missing_axis",
    "plane_axes",
    "read_coordinate",
    "require_axis",
    "unit_text",
    "with_conventions",
]
