"""The organization index of Tompkins and Semie (2017)."""

import numpy as np
import xarray as xr

from atmotoy.convdiag._atmosphere import Cloudy
from atmotoy.convdiag._layout import labelled
from atmotoy.convdiag._objects.labelling import Objects
from atmotoy.convdiag._objects.plane import Plane


def _index(objects: Objects) -> float:
    from scipy.spatial import cKDTree

    points = np.column_stack(objects.centres)
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) < 2:
        return np.nan
    sides = (objects.rows, objects.columns)
    # No neighbour is nearer the other way round a box twice as long, which leaves that side open.
    box = np.array([side.length * (1 if side.periodic else 2) for side in sides])
    points %= box
    distance = np.ravel(cKDTree(points, boxsize=box, balanced_tree=False).query(points, k=[2])[0])
    # The area under the observed distribution against Poisson's is exactly this mean.
    return float(np.exp(-np.pi * len(points) / objects.known_area * distance**2).mean())


def iorg(cloudy: Cloudy) -> xr.DataArray:
    return labelled(Plane(cloudy).map_objects(_index, {}), "iorg", "1", "organization index")
