"""The area and perimeter of all the cloud in each scene: Hu et al. (2023), Fig. 4c."""

import numpy as np
import xarray as xr

from atmotoy.convdiag._atmosphere import Cloudy
from atmotoy.convdiag._layout import Floats
from atmotoy.convdiag._objects.labelling import Objects
from atmotoy.convdiag._objects.plane import Plane
from atmotoy.convdiag._scenes import ITEM, unpacked

_METRICS = {
    "area": ("km2", "area above the threshold"),
    "perimeter": ("km", "perimeter"),
    "perimeter_area_ratio": ("km-1", "perimeter over area"),
    "fraction": ("1", "fraction of the area above the threshold"),
    "count": ("1", "number of objects"),
}


def _metrics(objects: Objects) -> Floats:
    area, perimeter, known = objects.area.sum(), objects.perimeter.sum(), objects.known_area
    return np.array([area, perimeter, perimeter / (area or np.nan), min(area / (known or np.nan), 1), objects.count])


def perimeter_metrics(cloudy: Cloudy) -> xr.Dataset:
    metrics = unpacked(Plane(cloudy).map_objects(_metrics, {ITEM: len(_METRICS)}), _METRICS)
    return metrics.assign(count=metrics["count"].astype(np.int64))
