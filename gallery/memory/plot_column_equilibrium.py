"""
How does org divide the work between two plumes?
================================================

Fig. 2 of Hwong et al. (2023). Without org the two plumes are the same. With it, the second mixes less and goes deep,
which leaves the first shallow and the free troposphere drier.
"""

import matplotlib.pyplot as plt

import atmotoy as at

fig, (humidity, first, second) = plt.subplots(1, 3, figsize=(11, 5), sharey=True, layout="constrained")
colours = {0: "0.5", 10: "#0072B2", 20: "#009E73", 40: "#D55E00"}

for org2rkm, org2cbmf in [(0, 0), (10, 0), (20, 0), (40, 0), (10, 10), (20, 10), (40, 10)]:
    ds = at.presets.single_column(org2rkm=org2rkm, org2cbmf=org2cbmf).run("100 day").isel(time=-1)
    style = {"color": colours[org2rkm], "linestyle": "--" if org2cbmf else "-"}
    humidity.plot(100 * ds.relative_humidity, ds.pressure / 100, **style)
    first.plot(1e3 * ds.first_mass_flux, ds.pressure / 100, **style)
    label = f"rkm{org2rkm}" + (f"cbmf{org2cbmf}" if org2cbmf else "")
    second.plot(1e3 * ds.second_mass_flux, ds.pressure / 100, label=label, **style)

ds = at.presets.single_column(scheme="betts_miller").run("100 day").isel(time=-1)
humidity.plot(100 * ds.relative_humidity, ds.pressure / 100, color="#E69F00", label="Betts-Miller")

ds = at.presets.single_column(scheme="cold_pool").run("100 day").isel(time=-1)
pools = f"cold pools\n{float(ds.cold_pool_temperature):+.2f} K, {1e3 * float(ds.cold_pool_humidity):+.2f} g/kg"
humidity.plot(100 * ds.relative_humidity, ds.pressure / 100, color="black", linestyle=":", label=pools)

humidity.set(title="Relative humidity", xlabel="%", ylabel="Pressure (hPa)", ylim=(1000, 100))
first.set(title="First plume's mass flux", xlabel="g m⁻² s⁻¹", xlim=(-1, 31))
second.set(title="Second plume's mass flux", xlabel="g m⁻² s⁻¹", xlim=(-1, 31))
fig.legend(loc="outside right upper", frameon=False)
plt.show()
