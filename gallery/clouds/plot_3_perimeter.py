"""
How much cloud edge does a coarse grid miss?
============================================

Clouds evaporate at their edges, and Hu et al. (2023), Fig. 4, finds more edge for each unit of area on finer grids. The
paper ran its model again on each grid. Here one **synthetic** field, noise with a power-law spectrum, is coarsened
instead, so this shows the geometry alone.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import atmotoy  # noqa: F401 (adds .convdiag)

cells = 1024
wavenumber = np.hypot(*np.meshgrid(np.fft.fftfreq(cells), np.fft.fftfreq(cells))) * cells
white = np.fft.fft2(np.random.default_rng(0).normal(size=(cells, cells)))
noise = np.fft.ifft2(white * (wavenumber**2 + 6**2) ** (-4 / 6 - 1 / 12)).real
cloud = xr.DataArray(0.05 * (noise / noise.std() - 1).clip(0), dims=("y", "x"), name="qc")
cloud = cloud.assign_attrs(long_name="cloud water").convdiag.declare(spacing="125 m", periodic=True, units="g/kg")

spacings = [0.125, 0.25, 0.5, 1, 2, 4]
scenes = [cloud.convdiag.coarsen(spacing=f"{km} km") for km in spacings]
ratios = [scene.convdiag.perimeter_metrics().perimeter_area_ratio.item() for scene in scenes]
print(f"The ratio is {ratios[0] / ratios[-1]:.1f} times as large at 125 m as at 4 km")

# %%
# The maps show one corner of the field, with the perimeter that is measured. The ratio, here for the whole field, keeps
# growing as the grid is refined.

figure, axes = plt.subplots(1, 3, figsize=(15, 4.1), layout="constrained", gridspec_kw={"wspace": 0.06})
for ax, index in zip(axes, (-1, 0), strict=False):
    corner = slice(int(48 / spacings[index]))
    scenes[index].isel(x=corner, y=corner).convdiag.plot.clouds(ax=ax, vmin=0, vmax=0.1)
    ax.set_title(f"Synthetic cloud on a grid of {spacings[index]} km")
axes[2].loglog(spacings, ratios, "o-")
axes[2].minorticks_off()
axes[2].set_yticks([0.5, 1, 2, 5], ["0.5", "1", "2", "5"])
axes[2].set_xticks(spacings, map(str, spacings))
axes[2].set(xlabel="grid size (km)", ylabel="perimeter / area (km-1)", title="Edge for each unit of cloud")
plt.show()
