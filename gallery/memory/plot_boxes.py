"""
Does memory run away when its surroundings are fixed?
=====================================================

In the FixMacro experiment the large-scale state is held a little above or below its equilibrium, and only the memory
evolves. As in Hwong et al. (2023), Fig. 4, two box models give different answers.
"""

import matplotlib.pyplot as plt

import atmotoy as at

boxes = {
    "predator–prey": (at.presets.predator_prey(), "memory", at.theory.predator_prey_response, "C0"),
    "org": (at.presets.org_memory(), "org", at.theory.org_response, "C1"),
}

# %%
# The predator–prey memory grows or decays exponentially. Org levels off, at the square of the factor, since the rain
# evaporation that feeds it grows only as the square root of the rain. Lines are runs, and dots the closed forms.

figure, axes = plt.subplots(1, 2, figsize=(11, 4.5), layout="constrained")
for ax, factors in zip(axes, ([1.05, 1.1], [0.95, 0.9]), strict=True):
    for title, (model, name, closed_form, colour) in boxes.items():
        for factor, style in zip(factors, ("--", "-"), strict=True):
            ds = at.experiments.fix_macro(model, "1 day", factor=factor, output_every="30 min")
            hours = 24 * ds.time
            ax.plot(hours, ds[name] / ds[f"{name}_rce"], style, color=colour, label=f"{title}, held at × {factor}")
            ax.plot(hours[::6], closed_form(ds.time[::6], factor=factor), "o", color=colour, markersize=4)
    ax.set(xlabel="time (h)", ylabel="memory over its equilibrium", xticks=range(0, 25, 6))
    ax.legend()
axes[0].set_title("Growth")
axes[1].set_title("Decay")
plt.show()
