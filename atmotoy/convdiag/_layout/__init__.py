"""The one place that finds variables, axes, spacing, periodicity and units.

Whatever is known of an axis lives on a coordinate, so it follows the data through selection and through files.
"""

from atmotoy.convdiag._layout.axis import Axis, Cells, Floats
from atmotoy.convdiag._layout.conventions import with_conventions
from atmotoy.convdiag._layout.coordinates import plain_values, read_coordinate
from atmotoy.convdiag._layout.declare import Names, Periodic, Spacing, Staggered, declare
from atmotoy.convdiag._layout.describe import describe
from atmotoy.convdiag._layout.fields import (
    NoUnitsError,
    declare_units_call,
    field,
    in_units,
    known_unit,
    label,
    labelled,
    require_unit,
    unit_text,
    value_in_units_of,
    with_axis_variables,
)
from atmotoy.convdiag._layout.find import (
    Data,
    claim_on,
    find_axis,
    horizontal_axes,
    missing_axis,
    plane_axes,
    require_axis,
    require_lengths,
)
from atmotoy.convdiag._layout.moments import locate
from atmotoy.convdiag._layout.roles import DECLARED_AS
from atmotoy.convdiag._layout.staggering import at_centres, centred_along, flanks
from atmotoy.convdiag._layout.wrf import is_wrf

__all__ = [
    "DECLARED_AS",
    "Axis",
    "Cells",
    "Data",
    "Floats",
    "Names",
    "NoUnitsError",
    "Periodic",
    "Spacing",
    "Staggered",
    "at_centres",
    "centred_along",
    "claim_on",
    "declare",
    "declare_units_call",
    "describe",
    "field",
    "find_axis",
    "flanks",
    "horizontal_axes",
    "in_units",
    "is_wrf",
    "known_unit",
    "label",
    "labelled",
    "locate",
    "missing_axis",
    "plain_values",
    "plane_axes",
    "read_coordinate",
    "require_axis",
    "require_lengths",
    "require_unit",
    "unit_text",
    "value_in_units_of",
    "with_axis_variables",
    "with_conventions",
]
