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
    "Entrainment varied, with μ = 1": at.sweep(plume(evaporation=1), rates),
    "Entrainment varied, with μ = 0.1": at.sweep(plume(evaporation=0.1), rates),
    "Evaporation varied, with ε = 0.5 /km": at.sweep(plume(), {"plume.evaporation": [0.1, 0.5, 1, 2]}),
}

# %%
# More entrainment gives more mass flux, a moister column and a colder upper troposphere. More evaporation gives a
# warmer, deeper and moister one. Temperature is drawn as the departure from each row's first solution.

names = ["mass_flux", "relative_humidity", "temperature", "evaporative_cooling"]
figure = plt.figure(figsize=(12, 11), layout="constrained")
for (title, family), row in zip(families.items(), figure.subfigures(3), strict=True):
    family.convdiag.plot.profiles(names, departures="temperature", ax=row.subplots(1, 4, sharey=True))
    row.suptitle(title)
plt.show()
