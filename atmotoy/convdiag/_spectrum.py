"""Variance by horizontal wavenumber."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from atmotoy.convdiag._layout import Axis, Floats, horizontal_axes, labelled, require_lengths, unit_text
from atmotoy.convdiag._scenes import require_free

_METRES_A_KILOMETRE = 1000
_CACHED_CELLS = 2**15  # scenes are transformed in batches that stay in the processor's cache


class _Rings:
    """The Fourier modes of a real field, gathered by the size of their wavenumber."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        lengths = [axis.size * abs(axis.spacing()) / _METRES_A_KILOMETRE for axis in axes]
        counts = [np.minimum(np.arange(axis.size), axis.size - np.arange(axis.size)) for axis in axes]
        counts[-1] = counts[-1][: axes[-1].size // 2 + 1]
        waves = np.ix_(*(count * (max(lengths) / length) for count, length in zip(counts, lengths, strict=True)))
        # The nudge sends a mode on the border of two rings the same way, whatever the rounding of the spacing.
        ring = np.floor(np.sqrt(sum(each**2 for each in waves)) + 0.5 + 1e-6).astype(np.intp).ravel()
        self._order = np.argsort(ring, kind="stable")[1:]  # without the mean
        numbers, self._starts = np.unique(ring[self._order], return_index=True)
        self.wavelength: Floats = max(lengths) / numbers
        # The real transform leaves out the mirror image of all but these columns.
        copies = np.where((counts[-1] == 0) | (2 * counts[-1] == axes[-1].size), 1.0, 2.0)
        self._weights = copies / math.prod(axis.size for axis in axes) ** 2
        self._taper: Floats | None = None
        if not all(axis.periodic for axis in axes):
            self._taper = np.ones(())
            for axis in axes:
                hann = np.sin(np.pi * (np.arange(axis.size) + 0.5) / axis.size) ** 2
                self._taper = np.multiply.outer(self._taper, np.ones(axis.size) if axis.periodic else hann)
        self._axes = tuple(range(-len(axes), 0))

    def _power(self, values: NDArray[Any]) -> Floats:
        """Of scenes stacked along the first axis."""
        from scipy import fft

        axes = self._axes
        # Taking off one sample leaves a uniform scene exactly zero, where its rounded mean might not.
        corner = values[:, :1] if len(axes) == 1 else values[:, :1, :1]
        scenes = np.subtract(values, corner, dtype=np.float64, order="C")
        if self._taper is not None:
            variance = scenes.var(axis=axes)[:, None]
            scenes -= (scenes * self._taper).sum(axis=axes, keepdims=True) / self._taper.sum()
            scenes *= self._taper
        parts = fft.rfftn(scenes, axes=axes).view(np.float64)
        parts *= parts
        squares = parts[..., ::2] + parts[..., 1::2]
        squares *= self._weights
        squares = squares.reshape(len(scenes), -1)
        squares[~np.isfinite(squares[:, 0])] = np.nan
        # On a line each mode is a ring of its own.
        rings: Floats = squares[:, 1:] if len(axes) == 1 else np.add.reduceat(squares[:, self._order], self._starts, 1)
        if self._taper is not None:
            total = rings.sum(axis=1, keepdims=True)
            rings *= variance / np.where(total > 0, total, 1)
        return rings

    def power(self, values: NDArray[Any]) -> Floats:
        """The variance in each ring, of scenes held in the last axes."""
        outer, shape = values.shape[: self._axes[0]], values.shape[self._axes[0] :]
        scenes = values.reshape(-1, *shape)
        power = np.empty((len(scenes), len(self.wavelength)))
        batch = max(_CACHED_CELLS // math.prod(shape), 1)
        with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
            for start in range(0, len(scenes), batch):
                power[start : start + batch] = self._power(scenes[start : start + batch])
        return power.reshape(*outer, len(self.wavelength))


def spectrum(field: xr.DataArray) -> xr.DataArray:
    axes = sorted(horizontal_axes(field), key=lambda axis: field.dims.index(axis.dim))
    require_lengths(axes)
    rings = _Rings(axes)
    require_free(field, "wavenumber", "wavelength")
    dims = [axis.dim for axis in axes]
    power: xr.DataArray = xr.apply_ufunc(
        rings.power,
        field.chunk(dict.fromkeys(dims, -1)) if field.chunks else field,
        input_core_dims=[dims],
        output_core_dims=[["wavenumber"]],
        dask="parallelized",
        dask_gufunc_kwargs={"output_sizes": {"wavenumber": len(rings.wavelength)}, "meta": np.empty(0)},
        keep_attrs=True,
    )
    power = power.assign_coords(
        wavenumber=("wavenumber", 1 / rings.wavelength, {"units": "km-1", "long_name": "wavenumber, in cycles"}),
        wavelength=("wavenumber", rings.wavelength, {"units": "km", "long_name": "wavelength"}),
    )
    subject = field.attrs.get("long_name", field.name or "field")
    power = labelled(power, "power", unit_text(field, lambda unit: unit**2), f"power of {subject}")
    return power.assign_attrs(taper="none" if all(axis.periodic for axis in axes) else "Hann")
