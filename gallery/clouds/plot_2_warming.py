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

print(surfaces[["anvil_height", "anvil_mass_flux"]].reset_coords(drop=True).to_dataframe())

# %%
# A moister cloud base changes the mass flux and humidity mostly below 5 km, and warms the air above. Over a warmer
# surface the anvil rises, and its mass flux weakens. Temperature is the departure from each row's first solution.

names = ["mass_flux", "relative_humidity", "temperature", "evaporative_cooling"]
families = {"Humidity at cloud base varied": humidities, "Surface temperature varied": surfaces}
figure = plt.figure(figsize=(12, 8), layout="constrained")
for (title, family), row in zip(families.items(), figure.subfigures(2), strict=True):
    family.convdiag.plot.profiles(names, departures="temperature", ax=row.subplots(1, 4, sharey=True))
    row.suptitle(title)
plt.show()
