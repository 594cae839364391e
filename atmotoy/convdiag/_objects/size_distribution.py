"""The number of objects by area."""

import math

import numpy as np
import xarray as xr

from atmotoy.convdiag._atmosphere import Cloudy
from atmotoy.convdiag._bins import bin_coordinates, read_edges
from atmotoy.convdiag._layout import Floats
from atmotoy.convdiag._objects.labelling import Objects
from atmotoy.convdiag._objects.plane import Plane
from atmotoy.convdiag._scenes import ITEM, require_free, unpacked

_COUNTS = {
    "count": ("1", "number of objects"),
    "truncated": ("1", "number of those that the domain or missing cells limit"),
}
_NUDGE = 1 + 1e-5  # puts an area that equals an edge in the bin above, whatever the rounding of the spacing


def size_distribution(cloudy: Cloudy, bins: object) -> xr.Dataset:
    require_free(cloudy.values, "area")
    plane = Plane(cloudy)
    if bins is None:
        cell = plane.rows.widths.min() * plane.columns.widths.min()
        edges = cell * 2.0 ** np.arange(
            math.floor(math.log2(plane.rows.length * plane.columns.length * _NUDGE / cell)) + 2
        )
    else:
        edges = read_edges(bins, "km2", "bins")

    def counts(objects: Objects) -> Floats:
        index = np.searchsorted(edges, objects.area * _NUDGE, side="right")
        return np.array([np.bincount(index, each, len(edges) + 1)[1:-1] for each in (None, objects.truncated)])

    items = plane.map_objects(counts, {ITEM: len(_COUNTS), "area": len(edges) - 1}, np.int64)
    return unpacked(items, _COUNTS).assign_coords(bin_coordinates("area", edges, "km2", geometric=True))
