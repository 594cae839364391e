"""The shallow-water components against closed forms and conservation laws."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import atmotoy as at

LENGTH, SPEED, DAY = 8e6, 20.0, 86400.0


def on_line(*components, spacing=5, timestep=60):
    return at.Model(components, grid=at.Line(length="8000 km", spacing=f"{spacing} km"), timestep=f"{timestep} s")


def sine(spacing=5, waves=1, shift=0.0):
    return np.sin(2 * np.pi * waves * (np.arange(0, LENGTH, spacing * 1e3) - shift) / LENGTH)


def wave_error(spacing, timestep):
    start = sine(spacing, waves=4)
    model = on_line(at.Dynamics(), spacing=spacing, timestep=timestep)
    ds = model.run("1 day", initial={"phi": (start, "m2 s-2"), "u": (start / SPEED, "m/s")})
    return abs(ds.phi[-1].values - sine(spacing, waves=4, shift=SPEED * DAY)).max()


def test_a_gravity_wave_travels_at_c_and_converges_at_second_order():
    errors = np.array([wave_error(20, 240), wave_error(10, 120), wave_error(5, 60)])
    wavenumber, courant = 2 * np.pi * 4 / LENGTH, SPEED * 60 / 5e3
    phase_lag = wavenumber * SPEED * DAY * (wavenumber * 5e3) ** 2 * (1 - courant**2) / 6  # of Lax-Wendroff
    assert errors[-1] == pytest.approx(phase_lag, rel=0.01)
    np.testing.assert_allclose(np.log2(errors[:-1] / errors[1:]), 2, atol=0.01)


def test_damping_decays_wind_and_anomaly_exponentially_and_spares_the_mean():
    model = on_line(at.Dynamics(wave_speed="1e-9 m/s"), at.Damping(timescale="12 h"))
    ds = model.run("1 day", initial={"phi": (3 + sine(), "m2 s-2"), "u": "2 m/s"})
    left = (1 - 60 / 43200) ** 1440
    assert left == pytest.approx(np.exp(-2), rel=2e-3)
    np.testing.assert_allclose(ds.phi[-1], 3 + left * sine(), atol=1e-11)
    assert ds.u[-1].mean() == pytest.approx(2 * left)


@pytest.mark.parametrize(("name", "units"), [("phi", "m2 s-2"), ("u", "m/s")])
def test_diffusion_decays_a_wave_at_kappa_k_squared(name, units):
    model = on_line(at.Dynamics(wave_speed="1e-9 m/s"), at.Diffusion(diffusivity="5e4 m^2/s"))
    ds = model.run("2 day", initial={name: (sine(waves=10), units)})
    np.testing.assert_allclose(
        ds[name][-1], np.exp(-5e4 * (20 * np.pi / LENGTH) ** 2 * 2 * DAY) * sine(waves=10), atol=1e-4
    )


def one_storm(centre, radius, duration, spacing=5, timestep=60):
    convection = at.TriggeredConvection(radius=f"{radius} km", duration=f"{duration} s")
    model = on_line(at.Dynamics(), convection, spacing=spacing, timestep=timestep)
    phi = np.full(round(8000 / spacing), -10.0)
    phi[centre] = 1e-9
    variables = [*model.variables, "storm_drop"]
    return model.run("2 h", output_every=f"{timestep} s", initial={"phi": (phi, "m2 s-2")}, variables=variables)


@settings(max_examples=20)
@given(st.sampled_from([0, 1, 700, 1599]), st.floats(1, 60), st.floats(60, 7000))
def test_one_storm_is_equation_3_and_removes_the_mass_that_the_forcing_counts_on(centre, radius, duration):
    ds = one_storm(centre, radius, duration)
    age = (np.arange(120)[:, None] + 0.5) * 60
    distance = (np.arange(1600) - centre + 800) % 1600 * 5.0 - 4000
    life, shape = np.maximum(1 - (2 * age / duration - 1) ** 2, 0), np.maximum(1 - (distance / radius) ** 2, 0)
    expected = -1e3 / (radius * 1e3 * duration) * life * shape
    np.testing.assert_allclose(ds.convective_heating[1:], expected, atol=1e-15)
    assert ds.storm_count.sum() == 1
    assert ds.storm_drop[0] == pytest.approx(-expected.sum() * 60)
    assert (ds.phi[0] - ds.phi[-1]).sum() * 5e3 == pytest.approx(-expected.sum() * 5e3 * 60, rel=1e-7)


def test_a_well_resolved_storm_removes_eight_ninths_of_q():
    ds = one_storm(0, radius=100, duration=3600, spacing=2, timestep=30)
    assert (ds.phi[0] - ds.phi[-1]).sum() * 2e3 == pytest.approx(8e3 / 9, rel=2e-4)


def test_the_domains_mass_budget_closes_to_rounding():
    ds = at.presets.self_aggregation().run("20 day", output_every="1 h")
    life = 1 - (2 * (np.arange(36) + 0.5) / 36 - 1) ** 2
    forcing = 4e-10 * 1e3 / (1e4 * 2160) * life.sum() * 60 * (0.75 + 1 + 0.75) * 5e3
    change = ds.phi.mean("x").diff("time") / 3600
    np.testing.assert_allclose(change, ds.convective_heating[1:].mean("x") + forcing, rtol=0, atol=1e-11 * forcing)


def test_the_start_is_uniform_noise_that_just_reaches_the_threshold():
    start = at.presets.self_aggregation().replace({"grid.length": "200000 km"}).run("1 min").isel(time=0)
    uniform = np.sort(start.phi.values / 0.025 + 0.98)
    assert abs(uniform - np.linspace(0, 1, 40000)).max() < 0.01  # Kolmogorov's bound at 0.1%
    assert (start.u == 0).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"triggered_convection.duration": "30 s"}, "at least one time step.*duration is '30 s' and timestep is 60 s"),
        ({"triggered_convection.radius": "5000 km"}, "must fit in the domain"),
    ],
)
def test_a_storm_that_the_grid_cannot_hold_is_refused(change, message):
    with pytest.raises(at.ModelError, match=message):
        at.presets.self_aggregation().replace(change)


def test_a_modulation_multiplies_the_forcing():
    class Ramp(at.Component):
        @at.diagnostic("1")
        def ramp(self, x, domain_length):
            return x / domain_length

    plain = at.presets.self_aggregation().replace({"grid.length": "20 km"})
    ramped = (plain + Ramp()).replace({"large_scale_forcing.modulation": "ramp"})
    name = "large_scale_forcing_phi_tendency"
    scaled, whole = (model.run("1 min", variables=name, compile=False)[name][1] for model in (ramped, plain))
    np.testing.assert_allclose(scaled / whole, [0, 0.25, 0.5, 0.75])
