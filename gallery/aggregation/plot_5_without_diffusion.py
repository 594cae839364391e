"""
What happens without diffusion?
===============================

The preset has one term that Yang (2021) does not: a little diffusion. Taking it out gives the equations as printed.
"""

import matplotlib.pyplot as plt

import atmotoy as at

model = at.presets.self_aggregation()
models = {"With diffusion": model, "Without diffusion": model.without("diffusion")}
winds = {title: each.run("100 day", output_every="1 h", seed=0, variables=["u"]).u for title, each in models.items()}

# %%
# With this numerical scheme the printed equations do not aggregate. The wind is mostly passing waves, and its spectrum
# lacks the peak near 2700 km that the three aggregates make. The paper reports that these equations do aggregate.

figure, axes = plt.subplots(1, 3, figsize=(15, 4.5), layout="constrained", gridspec_kw={"wspace": 0.06})
for (title, wind), ax in zip(winds.items(), axes, strict=False):
    late = wind.sel(time=slice(40, None))
    wind.convdiag.plot.hovmoller(ax=ax)
    ax.set_title(f"{title}: slow fraction {late.convdiag.slow_fraction():.2f}")
    late.convdiag.plot.spectrum(ax=axes[2], label=title)
axes[2].set(title="Spectrum of the wind, from day 40", xlim=(20, 8000), ylim=(1e-12, 1e-6))
axes[2].legend(loc="upper left", frameon=False)
plt.show()
