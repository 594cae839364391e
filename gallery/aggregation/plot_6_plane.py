"""
Do storms gather on a rotating plane?
=====================================

The same components run on a plane. Yang (2021) has no such run, so the preset's values are tuned. Rotation is one more
component.
"""

import matplotlib.pyplot as plt

import atmotoy as at

model = at.presets.self_aggregation_2d()
models = {"No rotation": model, "f = 5×10⁻⁵ s⁻¹": model + at.Coriolis(frequency="5e-5 /s")}
means = {
    title: each.run("20 day", output_every="6 h", seed=0).sel(time=slice(17.1, None)).mean("time", keep_attrs=True)
    for title, each in models.items()
}

# %%
# These are means over the last three days, with the wind as arrows on one scale. Without rotation the wind blows
# straight into each cluster. With it, there are more clusters, and the wind circles them anticlockwise. Twice this
# rotation usually keeps them from forming within a month.

figure, axes = plt.subplots(1, 2, figsize=(14, 5.8), layout="constrained")
strongest = min(mean.convective_heating.quantile(0.002).item() for mean in means.values())
for (title, mean), ax in zip(means.items(), axes, strict=True):
    mean.convdiag.plot.map("convective_heating", ax=ax, cmap="Blues_r", vmin=strongest, vmax=0)
    wind = mean[["u", "v"]].convdiag.coarsen(spacing="50 km")
    arrows = ax.quiver(wind.x, wind.y, wind.u, wind.v, scale=0.025, width=0.002, color="0.2", pivot="middle")
    ax.quiverkey(arrows, 0.84, 1.025, 1e-3, "1 mm s-1", labelpos="E")
    ax.set_title(title)
plt.show()
