"""
Can a warm patch pin the storms?
================================

In the shallow-water model the storms choose their own places. A new component, written here, adds a weak source of
geopotential in the middle of the domain, as a warm patch of sea might. Its units are checked when the model is built.
"""

import matplotlib.pyplot as plt
import numpy as np

import atmotoy as at


class WarmPatch(at.Component):
    """A source in the middle of the domain and a sink at its ends, which sum to zero."""

    strength = at.Parameter("m^2/s^3", default="0 m^2/s^3")

    @at.tendency("phi")
    def warm(self, x, domain_length):
        return -self.strength * np.cos(2 * np.pi * x / domain_length)


model = at.presets.self_aggregation() + WarmPatch()
strengths = ["0 m^2/s^3", "1e-7 m^2/s^3", "4e-7 m^2/s^3"]
runs = at.sweep(model, {"warm_patch.strength": strengths}, duration="60 day", output_every="6 h")

# %%
# The model's uniform forcing is about 3.3×10⁻⁷ m² s⁻³. A patch about as strong as that draws nearly all the storms
# into the middle, and there they gather far more tightly than the patch is wide. Storms remove mass, so their heating
# is negative.

titles = ["No patch", "Patch of 1×10⁻⁷ m² s⁻³", "Patch of 4×10⁻⁷ m² s⁻³"]
figure, axes = plt.subplots(1, 3, figsize=(15, 4.5), layout="constrained", gridspec_kw={"wspace": 0.06})
for index, (ax, title) in enumerate(zip(axes, titles, strict=True)):
    heating = runs.isel({"warm_patch.strength": index}).convdiag.running_mean("convective_heating", space="50 km")
    heating.attrs["long_name"] = "convective heating"
    heating.convdiag.plot.hovmoller(ax=ax, cmap="Blues_r", vmin=-4e-6, vmax=0)
    ax.set_title(title)
plt.show()
