"""Applying a function of NumPy arrays to every horizontal scene."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from atmotoy.convdiag._errors import DiagnosticError
from atmotoy.convdiag._layout import labelled

ITEM = "convdiag_item"


def require_free(array: xr.DataArray, *names: str) -> None:
    """Refuse data that already uses a name which the result needs."""
    for name in names:
        if name in array.dims or name in array.coords:
            raise DiagnosticError(f"The result needs the name {name!r}. Free it with .rename({name}='my_{name}').")


def over_scenes(
    function: Callable[..., Any],
    arrays: Sequence[xr.DataArray],
    dims: Sequence[Hashable],
    sizes: Mapping[str, int],
    dtype: type = np.float64,
) -> xr.DataArray:
    """`function` of each scene, whose `dims` it consumes and which has `sizes` in their place.

    Only whole scenes are brought into one chunk.
    """
    cores = [[dim for dim in dims if dim in each.dims] for each in arrays]
    result: xr.DataArray = xr.apply_ufunc(
        function,
        *(
            each.chunk(dict.fromkeys(core, -1)) if each.chunks else each
            for each, core in zip(arrays, cores, strict=True)
        ),
        input_core_dims=cores,
        output_core_dims=[list(sizes)],
        vectorize=True,
        dask="parallelized",
        output_dtypes=[dtype],
        dask_gufunc_kwargs={"output_sizes": dict(sizes)},
        keep_attrs=True,
    )
    return result


def unpacked(items: xr.DataArray, described: Mapping[str, tuple[str, str]]) -> xr.Dataset:
    """A variable for each place along `ITEM`, with the units and long name that `described` gives."""
    require_free(items, *described)
    return xr.Dataset(
        {
            name: labelled(items.isel({ITEM: index}), name, *words)
            for index, (name, words) in enumerate(described.items())
        }
    )
