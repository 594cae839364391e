"""
What sets the size of an aggregate?
===================================

Yang (2021) proposes λ = 2π √(l_d l_YI), where l_d is how far a wave travels before it is damped, and l_YI how far it
travels between storms. As in its Fig. 6, thirty runs on a line of 20000 km test that.
"""

import matplotlib.pyplot as plt

import atmotoy as at


def measure(run):
    wind = run.u.sel(time=slice(80, None))
    return {"wavelength": wind.convdiag.wavelength(), "slow": wind.convdiag.slow_fraction()}


model = at.presets.self_aggregation().replace({"grid.length": "20000 km"})
parameters = {
    "damping.timescale": [f"{days} day" for days in (0.5, 1, 2, 4, 8, 16)],
    "large_scale_forcing.storm_density": [f"{density}e-10 /m/s" for density in (2, 4, 8, 16, 32)],
}
runs = at.sweep(model, parameters, duration="100 day", output_every="2 h", variables=["u"], reduce=measure)
time, density = (runs[name] for name in parameters)
scale = at.theory.aggregation_scale(wave_speed="20 m/s", damping_time=time, storm_density=density)

aggregated = runs.slow > 0.5
fit = at.theory.fit_scaling(runs.wavelength.where(aggregated), scale)
ratio = (runs.wavelength / scale.wavelength).where(aggregated)
print(f"{aggregated.sum().item()} of {aggregated.size} runs aggregate")
print(f"slope {fit.slope:.2f}, intercept {fit.intercept:.2f}; λ is {ratio.min():.2f} to {ratio.max():.2f} of the law's")

# %%
# A run whose slow fraction is below 0.5 has not aggregated. Any such run is drawn as a cross, and is not in the fit.
# A wavelength must divide the domain, so the points on the right fall in rows.

x, y = scale.storm_length / scale.damping_length, runs.wavelength / scale.damping_length
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 5), layout="constrained")
for ax, across, up in [(left, x, y), (right, scale.wavelength, runs.wavelength)]:
    across = across.broadcast_like(up)
    ax.scatter(across, up.where(aggregated), alpha=0.7, label=f"aggregated ({aggregated.sum().item()})")
    ax.scatter(across, up.where(~aggregated), marker="x", label=f"not aggregated ({(~aggregated).sum().item()})")
    law = (scale.wavelength * up / runs.wavelength).broadcast_like(up)
    ax.loglog(across.values.ravel(), law.values.ravel(), color="black", linewidth=1, label="Eq. 16")
ends = x.quantile([0, 1])
left.plot(ends, 10**fit.intercept * ends**fit.slope, "--", color="0.4", label=f"fit, slope {fit.slope:.2f}")
left.set(xlabel=r"$l_\mathrm{YI} / l_d$", ylabel=r"$\lambda / l_d$", title="Scaled by the damping length")
right.set(xlabel="λ by Eq. 16 (km)", ylabel="λ in the run (km)", title="Measured against predicted")
ticks = [1000, 2000, 5000, 10000, 20000]
right.minorticks_off()
right.set(xticks=ticks, xticklabels=ticks, yticks=ticks, yticklabels=ticks)
left.legend()
plt.show()
