"""The area, perimeter and centroid of each object."""

import numbers
from functools import partial

import numpy as np
import xarray as xr

from atmotoy.convdiag._atmosphere import Cloudy
from atmotoy.convdiag._errors import DiagnosticError
from atmotoy.convdiag._layout import Floats
from atmotoy.convdiag._objects.labelling import Objects
from atmotoy.convdiag._objects.plane import Plane
from atmotoy.convdiag._scenes import ITEM, require_free, unpacked
from atmotoy.units import shown

_COLUMNS = {
    "area": ("km2", "area of the object"),
    "perimeter": ("km", "perimeter of the object"),
    "centroid_x": ("km", "x of the object's centroid"),
    "centroid_y": ("km", "y of the object's centroid"),
    "truncated": ("1", "whether the domain or missing cells limit the object"),
}


def _table(objects: Objects, x_first: bool) -> Floats:
    sides = (objects.rows, objects.columns)
    places = [side.origin + side.sign * centre for side, centre in zip(sides, objects.centres, strict=True)]
    columns = [objects.area, objects.perimeter, *(places if x_first else places[::-1]), objects.truncated]
    return np.array(columns)[:, np.lexsort((-objects.perimeter, -objects.area))]


def _padded(table: Floats, length: int) -> Floats:
    padded = np.full((len(table), length), np.nan)
    padded[:, : table.shape[1]] = table[:, :length]
    return padded


def object_table(cloudy: Cloudy, largest: int | None) -> xr.Dataset:
    require_free(cloudy.values, "object")
    plane = Plane(cloudy)
    table = partial(_table, x_first=plane.axes[0].role == "x")
    if largest is None:
        # How many objects there are is known only once they are found. A dict hides each table's shape from NumPy.
        tables = plane.map_objects(lambda objects: {"table": table(objects)}, {}, object).compute()
        found = [each["table"] for each in tables.values.flat]
        length = max(each.shape[1] for each in found)
        values = np.reshape([_padded(each, length) for each in found], (*tables.shape, len(_COLUMNS), length))
        items = xr.DataArray(values, tables.coords, (*tables.dims, ITEM, "object"))
    elif isinstance(largest, numbers.Integral) and not isinstance(largest, bool) and largest > 0:
        sizes = {ITEM: len(_COLUMNS), "object": largest}
        items = plane.map_objects(lambda objects: _padded(table(objects), largest), sizes)
    else:
        raise DiagnosticError(f"largest must be a number of objects, such as 100; got {shown(largest)}.")
    result = unpacked(items, _COLUMNS)
    return result.assign(truncated=result["truncated"].copy(data=result["truncated"].data == 1))
