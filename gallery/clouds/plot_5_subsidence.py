"""
Why does clear air sink faster among small clouds?
==================================================

Hu et al. (2023) argue that more cloud edge means more evaporation (Eq. 4), which cools the clear air and makes it sink
faster (Eq. 3). Three **synthetic** anvils, with the same cover in pieces of different sizes, follow that argument
through the diagnostics of their Figs. 2 to 4. Nothing is simulated.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.colors import ListedColormap
from scipy.ndimage import gaussian_filter

import atmotoy  # noqa: F401 (adds .convdiag)

widths = xr.DataArray([2, 4, 8], dims="smoothing", attrs={"units": "km"})
white = np.random.default_rng(0).normal(size=(128, 128))
noise = xr.DataArray([gaussian_filter(white, km, mode="wrap") for km in widths.values], dims=("smoothing", "y", "x"))
z = xr.DataArray(np.arange(7, 13.1, 0.25), dims="z", attrs={"units": "km"})
cover = 0.2 * np.exp(-(((z - 10) / 1.5) ** 2))
ice = 1e-4 * (noise < noise.quantile(cover.values, ("y", "x")).drop_vars("quantile").rename(quantile="z"))
fields = {
    "qi": (ice, "kg/kg"),
    "qised": (-ice * (17 - z) / 10 / 2000, "kg/kg/s"),  # falls through 2 km, at 1 m/s at the base and slower aloft
    "temperature": (300 - 7 * z, "K"),
    "pressure": (1000 * np.exp(-z / 8), "hPa"),
    "qv": (1e-3 * np.exp((7 - z) / 1.6), "kg/kg"),
    "QRAD": (0 * z - 1, "K/day"),
    **dict.fromkeys("uv", (0 * ice + 0.2, "m/s")),
}
ds = xr.Dataset({name: each.assign_attrs(units=units) for name, (each, units) in fields.items()})
ds = ds.assign_coords(z=z, smoothing=widths).convdiag.declare(spacing="1 km", periodic=True)

# %%
# Eq. 4 gives the latent cooling. The air is then made to sink just fast enough to balance that and the radiation, so
# the budget closes by construction, and shows each one's share. Halving the clouds' width nearly doubles the latent
# part. Sedimentation, which sets how long a cloud lasts, is built to be the same in all three.

cooling = 86400 * ds.convdiag.edge_evaporation().cooling
ds["QLAT"] = (-cooling).assign_attrs(units="K/day")
ds["w"] = ((ds.QRAD + ds.QLAT) / (9.81 / 1.004 - 7)).assign_attrs(units="km/day")  # g/cp less the lapse rate, in K/km
budget, sedimentation = 1000 * ds.convdiag.subsidence_budget(), 3600 * ds.convdiag.sedimentation_rate()

figure, (maps, panels) = plt.subplots(2, 3, figsize=(13, 8), sharey="row", layout="constrained")
for km, colour, ax in zip(widths.values, ["#0072B2", "#D55E00", "#009E73"], maps, strict=True):
    cloud = ds.qi.sel(smoothing=km, z=10)
    ratio = cloud.convdiag.perimeter_metrics().perimeter_area_ratio.item()
    ax.imshow(cloud, cmap=ListedColormap(["white", colour]), origin="lower", extent=(0, 128, 0, 128))
    ax.set(title=f"Synthetic cloud at 10 km\nperimeter / area = {ratio:.2f} km-1", xlabel="x (km)", ylabel="y (km)")
    for panel, profile in zip(panels, (cooling, budget.w, sedimentation), strict=True):
        panel.plot(profile.sel(smoothing=km), z, color=colour)
    print(f"Ratio {ratio:.2f} km-1: the latent part is {budget.latent.sel(smoothing=km, z=10):.1f} mm/s at 10 km")
panels[1].plot(budget.radiative[0], z, "--", color="0.3", label="radiation alone")
panels[0].set(title="Evaporation at the edges", xlabel="cooling of clear air (K day-1)", ylabel="height (km)")
panels[1].set(title="Subsidence", xlabel="vertical velocity of clear air (mm s-1)")
panels[2].set(title="Sedimentation: the lines coincide", xlabel="rate in cloud (h-1)")
panels[1].legend(frameon=False)
plt.show()
