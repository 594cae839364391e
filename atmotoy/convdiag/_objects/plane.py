"""The geometry of a scene, and the objects in each scene of a field."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from atmotoy.convdiag._atmosphere import Cloudy
from atmotoy.convdiag._errors import DiagnosticError
from atmotoy.convdiag._layout import Axis, plane_axes, require_lengths
from atmotoy.convdiag._objects.labelling import Objects, Side
from atmotoy.convdiag._scenes import over_scenes


def _side(axis: Axis) -> Side:
    kilometres = axis.scale() / 1000
    if axis.gaps.any():
        raise DiagnosticError(f"The {axis.title} has gaps. Fill them with NaN by .reindex(), or select one part.")
    cells, step = axis.cells(), abs(axis.step)
    edges = (
        np.arange(axis.size + 1.0) if axis.even else (np.append(cells.lower, cells.upper[-1]) - cells.lower[0]) / step
    )
    sign = -1 if axis.step < 0 else 1
    return Side(edges, step * kilometres, axis.periodic, sign * cells.lower[0] * kilometres, sign)


class Plane:
    """x and y of a cloud field, in the order in which they are stored, so that no scene is transposed."""

    def __init__(self, cloudy: Cloudy) -> None:
        self.cloudy = cloudy
        self.axes = sorted(plane_axes(cloudy.values), key=lambda axis: cloudy.values.dims.index(axis.dim))
        require_lengths(self.axes)
        self.dims = [axis.dim for axis in self.axes]
        self.rows, self.columns = (_side(axis) for axis in self.axes)

    def map_objects(
        self, function: Callable[[Objects], Any], sizes: Mapping[str, int], dtype: type = np.float64
    ) -> xr.DataArray:
        """`function` of the objects in each scene."""
        # The task holds only these, as dask would otherwise send the whole field along with it.
        threshold, all_known, sides = self.cloudy.threshold, self.cloudy.missing_is_clear, (self.rows, self.columns)

        def of_scene(values: NDArray[Any]) -> Any:
            missing = None if all_known or values.dtype.kind != "f" else np.isnan(values)
            return function(Objects(values > threshold, missing, *sides))

        return over_scenes(of_scene, [self.cloudy.values], self.dims, sizes, dtype)
