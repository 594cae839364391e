"""The steady plume beside bisection around SciPy's LSODA.

python tests/benchmarks/plume.py
"""

from math import cos, exp, pi

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from timing import best, report, timed

import atmotoy as at

LV, RV, RD, CP, G = 2.51e6, 461.0, 287.0, 1004.0, 9.81
CASES = [(0.25, 1), (0.5, 1), (1, 1), (0.5, 0.1), (0.5, 2)]


BASE_TEMPERATURE = 303 - 500 * G / CP
BASE_PRESSURE = 1e5 * (BASE_TEMPERATURE / 303) ** (CP / RD)


def saturation(t, p):
    return 0.622 * 2.69e11 / p * exp(-LV / (RV * t))


def rates(eps, t, p, qs, deficit):
    """Γ, γ and the net condensation."""
    lapse = (G * (1 + LV * qs / (RD * t)) + eps * LV * deficit * qs) / (CP + qs * LV**2 / (RV * t**2))
    shape = 1.0 if t > 250 else 0.5 + 0.5 * cos(pi * (250 - t) / 50) if t > 200 else 0.0
    return lapse, LV * lapse / (RV * t**2) - G / (RD * t), CP * p / (RD * t) * shape / 86400 / LV


def papers_slopes(z, y, eps, mu):
    """Eq. B26, for T, p, q and M."""
    t, p, q, m = y
    qs = saturation(t, p)
    lapse, gamma, condensed = rates(eps, t, p, qs, 1 - q / qs)
    delta = (gamma * qs - condensed / m) / (mu * (qs - q)) - eps / mu
    return -lapse, -p * G / (RD * t), -delta * (1 + mu) * (qs - q), m * (eps - delta)


def smooth_slopes(z, y, eps, mu):
    """The same for atmotoy's unknowns, T, p, 1 - RH and the flux of water, on which LSODA needs fewer steps."""
    t, p, deficit, water = y
    lapse, gamma, condensed = rates(eps, t, p, saturation(t, p), deficit)
    detrained = (gamma - deficit * (eps + condensed / water)) / mu
    return -lapse, -p * G / (RD * t), detrained * (1 + mu) - gamma * (1 - deficit), -condensed


def lsoda(entrainment, mu, slopes, accuracy=3e-8):
    """The base mass flux, and the temperature at 10 km."""
    eps, base = entrainment / 1e3, (BASE_TEMPERATURE, BASE_PRESSURE)
    qs = saturation(*base)
    deficit = brentq(lambda d: eps * (1 + mu) * d - rates(eps, *base, qs, d)[1] * (1 - d), 0, 1)

    def dry(z, y, *_):
        return (y[3] if slopes is smooth_slopes else y[3] * (saturation(y[0], y[1]) - y[2])) - 1e-14

    def cold(z, y, *_):
        return y[0] - 200

    dry.terminal = cold.terminal = True
    low, high = 0.0, 0.05
    while high - low > accuracy * high:
        m = (low + high) / 2
        start = [*base, deficit, m * qs * deficit] if slopes is smooth_slopes else [*base, qs * (1 - deficit), m]
        options = {"events": [dry, cold], "args": (eps, mu), "rtol": accuracy / 10, "atol": 1e-18}
        path = solve_ivp(slopes, (500, 3e4), start, "LSODA", [1e4], **options)
        low, high = (m, high) if len(path.t_events[0]) else (low, m)
    return m, path.y[0, 0]


def model(entrainment, mu):
    return at.presets.zero_buoyancy_plume(entrainment=f"{entrainment} /km", evaporation=mu)


def ours(entrainment, mu):
    ds = model(entrainment, mu).solve()
    return float(ds.variables["base_mass_flux"]), ds.variables["temperature"].values[200]


def solve_all(solver, *more):
    return np.array([solver(*case, *more) for case in CASES])


if __name__ == "__main__":
    exact = solve_all(lsoda, smooth_slopes, 1e-10)
    solvers = {"atmotoy": [ours], "the paper's": [lsoda, papers_slopes], "smooth": [lsoda, smooth_slopes]}
    for name, solver in solvers.items():
        print(f"largest relative error, {name}: {abs(solve_all(*solver) / exact - 1).max():.1e}")
    models = solve_all(lambda *case: model(*case).solve)
    measures = [timed(solve_all, *solver) for solver in solvers.values()]
    both, papers, smooth, solving = best(*measures, timed(lambda: [solve() for solve in models]))
    report("LSODA on the paper's unknowns / solve()", papers / solving, "at least 50")
    report("LSODA on atmotoy's unknowns / solve()", smooth / solving, "at least 50")
    report("building a model and solve() / solve()", both / solving)
    report("seconds to build and solve a thousand models", 1000 * both / len(CASES))
