"""
How does the anvil answer a warmer sea?
=======================================

The plume's two conditions at its base are varied as in Hu et al. (2023): the humidity there (Fig. B1), and the
temperature of the surface (Fig. B2). The anvil is the upper peak of the mass flux.
"""

import matplotlib.pyplot as plt

import atmotoy as at

model = at.presets.zero_buoyancy_plume()
humidities = at.sweep(model, {"plume.base_humidity": [0.7, 0.8, 0.9]})
surfaces = at.sweep(model, {"surface.temperature": ["298 K", "303 K", "308 K"]})

for kelvin, anvil in surfaces.groupby("surface.temperature"):
    height, flux = anvil.anvil_height.item() / 1000, 1000 * anvil.anvil_mass_flux.item()
    print(f"{kelvin:.0f} K: the anvil is at {height:.1f} km, with a mass flux of {flux:.1f} g m-2 s-1")

# %%
# A moister cloud base changes the mass flux and humidity mostly below 5 km, but warms every level of the cloud layer.
# Over a warmer surface the profiles shift upward, and the anvil's mass flux weakens. The dashed line is the
# entrainment. Temperature is the departure from each row's first solution, and ends at that solution's top.

families = {"Fig. B1: humidity at cloud base varied": humidities, "Fig. B2: surface temperature varied": surfaces}
names = ["detrainment", "mass_flux", "relative_humidity", "temperature", "stability", "evaporative_cooling"]
units = {"detrainment": "km-1", "mass_flux": "g m-2 s-1", "evaporative_cooling": "K day-1"}
figure = plt.figure(figsize=(14, 8), layout="constrained")
for (title, family), row in zip(families.items(), figure.subfigures(2, hspace=0.04), strict=True):
    axes = row.subplots(1, 6, sharey=True)
    family.convdiag.plot.profiles(names, departures="temperature", units=units, legend=False, ax=axes)
    axes[0].plot(1e3 * family.entrainment[-1], family.z, "--", color="0.4", linewidth=1)
    axes[0].set(xlim=(0.05, 20), yticks=range(0, 17, 2))  # detrainment grows without bound at the top
    row.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, title=title, frameon=False)
plt.show()
