"""
Which convection schemes remember?
==================================

Figs. 3 and 5 of Hwong et al. (2023). On the left the column is held, with 0.5% more vapour than in equilibrium, and
only a scheme with memory goes on changing. On the right the memory is wiped once, and a dot marks the recovery.
"""

import matplotlib.pyplot as plt

import atmotoy as at
from atmotoy.experiments import control_run, fix_macro, homo_micro

column = at.presets.single_column
cases = {
    "Betts-Miller": (column(scheme="betts_miller"), "#E69F00", "-"),
    "rkm0": (column(org2rkm=0), "0.4", ":"),
    "cold pools": (column(scheme="cold_pool"), "black", "-"),
    "rkm10": (column(org2rkm=10), "#0072B2", "-"),
    "rkm40": (column(org2rkm=40), "#D55E00", "-"),
    "rkm40cbmf10": (column(org2rkm=40, org2cbmf=10), "#D55E00", "--"),
}
fig, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")

for label, (model, colour, line) in cases.items():
    options = {"duration": "36 h", "output_every": "5 min", "control": control_run(model)}
    held = fix_macro(model, factor={"specific_humidity": 1.005}, **options)
    left.plot(24 * held.time, held.precipitation / held.precipitation[0], line, color=colour, label=label)

    wiped = homo_micro(model, **options)
    right.plot(24 * wiped.time, wiped.precipitation / wiped.precipitation_rce, line, color=colour)
    if recovery := float(wiped.convdiag.recovery_time("precipitation")):
        right.plot(recovery, 1, "o", color=colour, zorder=3)

left.set(title="FixMacro", xlabel="Time (h)", ylabel="Rain over its first value")
right.set(title="HomoMicro", xlabel="Time (h)", ylabel="Rain over its equilibrium")
fig.legend(loc="outside right upper", frameon=False)
plt.show()
