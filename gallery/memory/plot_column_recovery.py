"""
What sets the memory time: the size of org, or its speed?
=========================================================

Fig. 6 of Hwong et al. (2023), over 14 settings of the two plumes. The top row compares the time that rain takes to
recover with org in equilibrium, and the bottom row with how fast org first grows back.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.stats import pearsonr, spearmanr

import atmotoy as at
from atmotoy.experiments import control_run, homo_micro

settings = [(org2rkm, org2cbmf) for org2cbmf in (0, 10) for org2rkm in (5, 10, 15, 20, 30, 40, 50)]
resets = {"ORG_ZERO": {"fraction": 0}, "ORG_ABS": {"offset": -0.05}}
results = {name: [] for name in resets}
for org2rkm, org2cbmf in settings:
    model = at.presets.single_column(org2rkm=org2rkm, org2cbmf=org2cbmf)
    control = control_run(model)
    for name, reset in resets.items():
        ds = homo_micro(model, "2 day", control=control, output_every="5 min", **reset)
        growth = (ds.org[1] - ds.org[0]) / ds.org_rce / (24 * ds.time[1])
        results[name].append([ds.convdiag.recovery_time("precipitation"), ds.org_rce, growth])

fig, axes = plt.subplots(2, 2, figsize=(9.5, 7), sharey="col", layout="constrained")
org2rkm, org2cbmf = np.transpose(settings)
for (name, rows), panels in zip(results.items(), axes.T, strict=True):
    memory_time, *predictors = np.array(rows, float).T
    for ax, x, label in zip(
        panels, predictors, ["org in equilibrium", "First growth of org / org_rce (h⁻¹)"], strict=True
    ):
        for value, marker in ((0, "o"), (10, "^")):
            these = org2cbmf == value
            dots = ax.scatter(
                x[these], memory_time[these], 60, org2rkm[these], marker=marker, label=f"org2cbmf = {value}"
            )
        scores = f"Pearson {pearsonr(x, memory_time)[0]:.2f}, Spearman {spearmanr(x, memory_time)[0]:.2f}"
        ax.set(title=f"{name}: {scores}", xlabel=label, ylabel="Memory time (h)")
axes[0, 0].legend(frameon=False)
fig.colorbar(dots, ax=axes, label="org2rkm", shrink=0.6)
plt.show()
