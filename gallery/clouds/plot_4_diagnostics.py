"""
Can entrainment be read from a snapshot?
========================================

Hu et al. (2023) sort a cloud-resolving model's updrafts by their moist static energy, to infer how much each has
entrained (Fig. 6). This tests that on a **synthetic** scene: three updrafts built with known rates of 0.1, 0.3 and
0.8 per km, the most dilute being the widest and shallowest. It is not a simulation. The paper's other
diagnostics are in :doc:`the next example <plot_5_subsidence>`.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import atmotoy  # noqa: F401 (adds .convdiag)

z = xr.DataArray(np.arange(0.5, 13, 0.25), dims="z")  # km, as are y and x
y, x = (xr.DataArray(np.arange(0.5, 48), dims=dim) for dim in "yx")
base, fall = 345, 1.5  # K and K/km: the environment's energy over cp is linear in height
energy, w = base - fall * (z - 0.5) + 0 * y * x, 0 * z * y * x
for rate, centre, radius, top in [(0.1, 8, 2, 12), (0.3, 20, 3, 8), (0.8, 36, 5, 4)]:
    inside = (np.hypot(x - centre, y - centre) < radius) & (z < top)
    energy = energy + inside * fall / rate * (1 - np.exp(-rate * (z - 0.5)))  # solves dh/dz = −ε (h − h_env)
    w = w + 3 * inside
vapour = 0.018 * np.exp(-z / 2.5)
fields = {
    "temperature": (energy - (9810 * z + 2.51e6 * vapour) / 1004, "K"),
    "qv": (vapour, "kg/kg"),
    "qc": (1e-3 * (w > 0), "kg/kg"),
    "w": (w, "m/s"),
    "pressure": (1000 * np.exp(-z / 8), "hPa"),
}
ds = xr.Dataset({name: each.assign_attrs(units=units) for name, (each, units) in fields.items()})
ds = ds.assign_coords(z=z.assign_attrs(units="km")).convdiag.declare(spacing="1 km", periodic=True)

# %%
# The first two panels are the profiles of the paper's Figs. 1 and 2. In the third, the more an updraft entrains, the
# nearer it stays to its environment. In the last, its flux above cloud base is in the bin that holds its true rate.

figure, axes = plt.subplots(1, 4, figsize=(14, 4.8), sharey=True, layout="constrained")
ds.convdiag.cloud_fraction().convdiag.plot.profiles(ax=axes[0])
ds.convdiag.updraft_mass_flux().convdiag.plot.profiles(ax=axes[1])
spectrum = ds.convdiag.entrainment_spectrum()
for ax, dim in zip(axes[2:], ("energy", "entrainment"), strict=True):
    flux = spectrum[f"by_{dim}"].isel({dim: slice(1, -1)}).transpose("z", dim)  # the end bins are open
    edges = [*flux[f"{dim}_lower"].values, flux[f"{dim}_upper"].values[-1]]
    mesh = ax.pcolormesh(edges, np.arange(0.375, 13, 0.25), flux.where(flux > 0), vmin=0, vmax=0.12, cmap="viridis_r")
axes[0].ticklabel_format(axis="x", style="plain")
axes[1].set_ylabel("")
axes[2].plot(spectrum.environment_energy, z, color="black", label="environment")
axes[2].set(xlabel="moist static energy / cp (K)", xlim=(326, 347))
axes[2].legend(loc="lower left", frameon=False)
axes[3].vlines([0.1, 0.3, 0.8], 0.5, 12, color="#D55E00", linestyle="--", label="true rate")
axes[3].set(xlabel="entrainment rate (km-1)", xscale="log", xlim=(0.06, 2), ylim=(0, 13.5))
axes[3].set_xticks([0.1, 0.3, 0.8], ["0.1", "0.3", "0.8"])
axes[3].legend(loc="upper right", frameon=False)
figure.colorbar(mesh, ax=axes[3], extend="max", label="mass flux in each bin (kg m-2 s-1)")
figure.suptitle("Three synthetic updrafts")
for ax in axes:
    ax.xaxis.labelpad = 4
plt.show()
