"""What a model's files leave unsaid, because its users know it."""

from typing import TypeVar

import xarray as xr

from atmotoy.convdiag._layout.wrf import with_wrf_spacing

_Data = TypeVar("_Data", bound=xr.Dataset | xr.DataArray)


def with_conventions(data: _Data) -> _Data:
    return with_wrf_spacing(data) if isinstance(data, xr.Dataset) else data  # type: ignore
