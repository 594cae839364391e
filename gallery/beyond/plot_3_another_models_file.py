"""
Has the rain in another model's file organized?
===============================================

The accessor works on any file that xarray opens. This one is **synthetic**: showers that are drawn ever closer
together, written as many models write them, as a running total on bare dimensions with no coordinates.
"""

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter

import atmotoy  # noqa: F401 (adds .convdiag)

random, showers = np.random.default_rng(0), np.zeros((49, 192, 192))
for hour, spread in enumerate(np.geomspace(120, 22, 49)):
    rows, columns = random.normal(96, spread, (2, 70)).astype(int) % 192
    np.add.at(showers[hour], (rows, columns), 40)
total = gaussian_filter(showers, (0, 0.8, 0.8), mode="wrap").cumsum(axis=0)

with tempfile.TemporaryDirectory() as folder:
    xr.Dataset({"acc": (("rec", "j", "i"), total)}).to_netcdf(Path(folder, "theirs.nc"))
    raw = xr.load_dataset(Path(folder, "theirs.nc"))

# %%
# One call supplies what the file leaves unsaid, and ``describe`` shows the result.

spacing = {"x": "2 km", "y": "2 km", "time": "1 h"}
ds = raw.convdiag.declare(time="rec", y="j", x="i", spacing=spacing, periodic=True, units={"acc": "mm"})
print(ds.convdiag.describe())

# %%
# The organization index is 0.5 for points at random, and rises as they cluster. It starts a little lower here, since
# showers that touch count as one.

rain = ds.convdiag.rain_rate("acc")
index = rain.convdiag.iorg(threshold="2 mm/h")

figure, axes = plt.subplots(1, 3, figsize=(15, 4.2), layout="constrained", gridspec_kw={"wspace": 0.06})
for ax, hour in zip(axes, (1, 48), strict=False):
    rain.isel(rec=hour).convdiag.plot.map(ax=ax, cmap="Blues", vmin=0, vmax=200)
    ax.set_title(f"Synthetic rain, hour {hour}")
axes[2].plot(index.rec_position, index)
axes[2].axhline(0.5, color="0.5", linestyle="--", label="points at random")
axes[2].legend(frameon=False)
axes[2].set(xlabel="time (h)", ylabel="$I_\\mathrm{org}$", title="Organization index")
plt.show()
