"""
Does more mixing mean more mass flux?
=====================================

A finer grid mixes clouds with their surroundings more strongly. Hu et al. (2023) use a steady plume to ask what that
does, by varying its entrainment ε (Fig. 8) and how readily its cloud evaporates, μ (Fig. 9).
"""

import matplotlib.pyplot as plt

import atmotoy as at

plume = at.presets.zero_buoyancy_plume
rates = {"plume.entrainment": ["0.25 /km", "0.5 /km", "1 /km"]}
families = {
    "Fig. 8: entrainment varied, with μ = 1": at.sweep(plume(evaporation=1), rates),
    "Fig. 8: entrainment varied, with μ = 0.1": at.sweep(plume(evaporation=0.1), rates),
    "Fig. 9: evaporation varied, with ε = 0.5 /km": at.sweep(plume(), {"plume.evaporation": [0.1, 0.5, 1, 2]}),
}

# %%
# More entrainment gives more mass flux up to the anvil, a moister column, and a colder, less stable upper troposphere.
# More evaporation gives a warmer and deeper column, moister below about 9 km, but changes the anvil's mass flux little.
# The dashed lines are the entrainment. Temperature is the departure from each row's first solution, where both exist.
# The last panel is positive for cooling, where the paper draws a heating.

names = ["detrainment", "mass_flux", "relative_humidity", "temperature", "stability", "evaporative_cooling"]
units = {"detrainment": "km-1", "mass_flux": "g m-2 s-1", "evaporative_cooling": "K day-1"}
figure = plt.figure(figsize=(14, 11.5), layout="constrained")
for (title, family), row in zip(families.items(), figure.subfigures(3, hspace=0.04), strict=True):
    axes = row.subplots(1, 6, sharey=True)
    family.convdiag.plot.profiles(names, departures="temperature", units=units, legend=False, ax=axes)
    for line, entrainment in zip(list(axes[0].lines), family.entrainment, strict=True):
        axes[0].plot(1e3 * entrainment, family.z, "--", color=line.get_color(), linewidth=1)
    axes[0].set_xlim(0.02, 20)  # detrainment grows without bound at the top
    row.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, title=title, frameon=False)
plt.show()
