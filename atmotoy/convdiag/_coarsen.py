"""Block means, to see how a metric depends on the size of the grid's cells."""

from __future__ import annotations

import numbers

import numpy as np
import xarray as xr

from atmotoy.convdiag._errors import DiagnosticError
from atmotoy.convdiag._layout import (
    DECLARED_AS,
    Axis,
    centred_along,
    field,
    find_axis,
    horizontal_axes,
    known_unit,
    missing_axis,
    unit_text,
    with_axis_variables,
)
from atmotoy.units import QuantityLike, measure, shown

_WHOLE = 1e-3  # how far rounding may take a ratio of spacings from a whole number


def _factor(axis: Axis, spacing: QuantityLike | None, factor: object) -> int:
    if (spacing is None) == (factor is None):
        raise DiagnosticError("coarsen needs one size. Give spacing='4 km' or factor=2.")
    if spacing is None:
        if not isinstance(factor, numbers.Integral) or isinstance(factor, bool) or factor < 1:
            raise DiagnosticError(f"factor must be a whole number of cells, such as 2; got {shown(factor)}.")
        axis.require_order()
        if not axis.even:
            raise DiagnosticError(f"The {axis.title} is not evenly spaced. Interpolate to an even grid with .interp().")
        count = int(factor)
    else:
        step = abs(axis.spacing())
        ratio = measure(spacing, "m", "spacing", example="4 km").si / step
        count = round(ratio)
        if count < 1 or abs(ratio / count - 1) > _WHOLE:
            raise DiagnosticError(
                f"spacing must be a whole multiple of the {step / 1000:.6g} km of the {axis.title}; "
                f"got {shown(spacing)}."
            )
    if axis.size % count:
        fitting = axis.size // count * count
        cut = f", or cut the rest off with .isel({{{shown(axis.dim)}: slice({fitting})}})" if fitting else ""
        raise DiagnosticError(
            f"Blocks of {count} cells do not fill the {axis.size} of the {axis.title}. Choose a size that does{cut}."
        )
    return count


def _block_means(array: xr.DataArray, counts: dict[Axis, int]) -> xr.DataArray:
    counts = {axis: count for axis, count in counts.items() if axis.dim in array.dims}
    dims = {axis.dim: count for axis, count in counts.items()}
    values = xr.DataArray(array.variable.astype(np.float64))
    # Decibels are averaged as the power that a wider beam would receive.
    in_decibels = str(known_unit(array)) == "dBZ"
    values = (10 ** (values / 10) if in_decibels else values).coarsen(dims).reduce(np.mean)
    if in_decibels:
        values = xr.DataArray(10 * np.log10(values.where(values != 0))).where(values != 0, -np.inf)
    coords = {name: each for name, each in array.coords.variables.items() if not set(dims) & set(each.dims)}
    for axis, count in counts.items():
        name = f"{axis.dim}_position" if axis.coordinate is None else axis.coordinate
        attrs = {DECLARED_AS: axis.role} if axis.coordinate is None else dict(array[name].attrs)
        attrs = {key: value for key, value in attrs.items() if key != "bounds"}
        attrs |= {} if axis.unit is None or "units" in attrs else {"units": str(axis.unit)}
        middles = axis.values[0] + axis.step * (count * np.arange(axis.size // count) + (count - 1) / 2)
        coords[name] = xr.Variable([axis.dim], middles, attrs)
    return xr.DataArray(values.data, coords, array.dims, array.name, array.attrs | {"units": unit_text(array)})


def coarsen(array: xr.DataArray, spacing: QuantityLike | None, factor: object) -> xr.DataArray:
    return _block_means(array, {axis: _factor(axis, spacing, factor) for axis in horizontal_axes(array)})


def _centres(data: xr.Dataset) -> xr.DataArray:
    """A variable on the grid that most share, which on a staggered grid is that of the centres."""
    planes: dict[tuple[Axis, ...], xr.DataArray] = {}
    votes: dict[frozenset[object], list[tuple[Axis, ...]]] = {}
    for each in data.data_vars.values():
        axes = tuple(axis for role in ("x", "y") if (axis := find_axis(each, role)) and axis.size > 1)
        if axes:
            planes[axes] = each
            votes.setdefault(frozenset(axis.dim for axis in axes), []).append(axes)
    if not votes:
        raise missing_axis(data, "x", "known horizontal axis of more than one point")
    best = max(votes.values(), key=lambda alike: (len(alike[0]), -sum(axis.size for axis in alike[0]), len(alike)))
    return planes[best[0]]


def coarsen_all(data: xr.Dataset, spacing: QuantityLike | None, factor: object) -> xr.Dataset:
    data = with_axis_variables(data)
    grid = _centres(data)
    counts = {axis: _factor(axis, spacing, factor) for axis in horizontal_axes(grid)}
    variables = {}
    for name, each in data.data_vars.items():
        along = [axis for axis in counts if find_axis(each, axis.role)]
        if not along:
            variables[name] = each
        elif each.dtype.kind in "biuf":
            array = field(data, name)
            for axis in along:
                array = centred_along(array, axis, grid)
            variables[name] = _block_means(array, counts)
    return xr.Dataset(variables, attrs={key: value for key, value in data.attrs.items() if key not in ("DX", "DY")})
