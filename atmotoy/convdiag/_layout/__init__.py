"""The one place that finds variables, axes, spacing, periodicity and units.

Whatever is known of an axis lives on a coordinate, so it follows the data through selection and through files.
"""

from atmotoy.convdiag._layout.axis import Axis, Cells, Floats
from atmotoy.convdiag._layout.declare import Names, Periodic, Spacing, declare
from atmotoy.convdiag._layout.describe import describe
from atmotoy.convdiag._layout.fields import field, in_units, label, labelled, unit_text
from atmotoy.convdiag._layout.find import find_axis, horizontal_axes, require_axis
from atmotoy.convdiag._layout.wrf import with_wrf_spacing

__all__ = [
    "Axis",
    "Cells",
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
    "require_axis",
    "unit_text",
    "with_wrf_spacing",
]
