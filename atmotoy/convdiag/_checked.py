"""Checks on the values themselves, which must not make lazy data load."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from atmotoy.convdiag._errors import DiagnosticError


def checked(array: xr.DataArray, fault: Callable[[NDArray[Any]], str | None]) -> xr.DataArray:
    """`array`, unless `fault` has a message for its values. A dask array raises when it is computed."""

    def check(values: NDArray[Any]) -> NDArray[Any]:
        if message := fault(values):
            raise DiagnosticError(message)
        return values

    meta = np.empty((0,) * array.ndim, array.dtype)
    values = array.data.map_blocks(check, meta=meta) if array.chunks else check(array.to_numpy())
    return array.copy(deep=False, data=values)
