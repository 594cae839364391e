import os
import signal
import subprocess
import sys
import time

import numpy as np
import pint
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import atmotoy as at

VALUES = {"damping.timescale": ["0.5 day", "24 h"], "dynamics.wave_speed": pint.Quantity([15, 20], "m/s")}


@pytest.fixture(scope="module")
def model():
    return at.presets.self_aggregation().replace({"grid.length": "1000 km"})


def test_each_case_is_the_run_that_it_names(model, tmp_path):
    at.sweep(model, VALUES, duration="1 day", output_every="6 h", seeds=[4, 7]).to_netcdf(tmp_path / "sweep.nc")
    ds = xr.load_dataset(tmp_path / "sweep.nc")
    assert ds.u.dims == ("damping.timescale", "dynamics.wave_speed", "seed", "time", "x")
    assert (list(ds["damping.timescale"].values), ds["damping.timescale"].units) == ([0.5, 1], "day")
    case = ds.sel({"damping.timescale": 0.5, "dynamics.wave_speed": 15, "seed": 7})
    own = model.replace({"damping.timescale": "12 h", "dynamics.wave_speed": "15 m/s"})
    xr.testing.assert_equal(case.reset_coords(drop=True), own.run("1 day", output_every="6 h", seed=7))
    assert at.Model.from_dataset(case) == own
    with pytest.raises(ValueError, match="Select one value"):
        at.Model.from_dataset(ds)


def test_domains_of_several_sizes_are_padded_and_no_longer_called_periodic(model):
    ds = at.sweep(model, {"grid.length": ["50 km", "100 km"]}, duration="1 min")
    assert list(ds.u.count("x")[:, 0]) == [10, 20]
    assert "periodic" not in ds.x.attrs


def test_a_failed_case_is_nan_with_its_error_and_loses_no_other():
    with pytest.warns(at.SweepWarning, match="1 of 4 cases failed"):
        ds = at.sweep(at.presets.zero_buoyancy_plume, {"entrainment": ["0.1 /km", "0.5 /km"], "evaporation": [0.1, 2]})
    np.testing.assert_array_equal(ds.cloud_top.isnull(), [[True, False], [False, False]])
    assert "relative humidity" in ds.error[0, 0].item()
    assert ds.cloud_top[1].values == pytest.approx([12460, 14420], abs=50)
    assert ds.entrainment_result.dims == ("entrainment", "evaporation", "z")


def test_an_experiment_and_its_options_are_swept():
    ds = at.sweep(
        at.presets.predator_prey,
        {"recharge_timescale": ["1 day", "6 h"], "fraction": [0.1]},
        experiment=at.experiments.homo_micro,
        duration="2 day",
        reduce=lambda run: {"hours": run.convdiag.recovery_time("precipitation"), "least": float(run.memory.min())},
    )
    assert ds.hours.values.ravel() == pytest.approx([17.728, 8.376], rel=0.005)
    assert ds.hours.units == "h"


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ({"damping.timescale": ["1 day", "1 km"]}, {}, "must be a time"),
        ({"dynamics.wave_speed": ["20 m/s", "500 m/s"]}, {}, "(?s)unstable.*500 m/s"),
        ({"timestep": ["1 min", "70 s"]}, {}, "whole number of time steps"),
        ({"damping.timscale": ["1 day"]}, {}, "Did you mean"),
        ({"damping.timescale": "1 day"}, {}, "must be a list"),
        ({"damping.timescale": ["1 day", "24 h"]}, {}, "same value twice"),
        ({}, {"seeds": 10**12}, "more than"),
        ({}, {"duration": None}, "needs a duration"),
        ({}, {"variables": ["w"]}, "variables= cannot take"),
        ({}, {"executor": 4}, "executor must be"),
    ],
)
def test_every_case_is_checked_before_any_runs(model, values, options, message):
    ran = []
    with pytest.raises(ValueError, match=message):
        at.sweep(model, values, **{"duration": "1 h", "reduce": ran.append, **options})
    assert not ran


def test_a_cluster_of_processes_gives_the_same_bits_with_a_users_own_component(model):
    class Relaxation(at.Component):
        timescale = at.Parameter("s", default="2 day", positive=True)

        @at.tendency("phi")
        def relax(self, phi):
            return -phi / self.timescale

    def sweep(executor):
        return at.sweep(
            model + Relaxation(),
            {"relaxation.timescale": ["1 day", "3 day"]},
            duration="2 day",
            seeds=2,
            reduce=lambda run: {"u": run.u[-1], "process": os.getpid()},
            executor=executor,
        )

    local = sweep(None)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(processes=True, **options) as cluster, Client(cluster) as client:
        remote = sweep(client)
    xr.testing.assert_identical(remote.u, local.u)
    assert os.getpid() not in remote.process


SCRIPT = """
import time, atmotoy as at

def reduce(run):
    with open("log", "a") as log:
        print(run.seed, file=log)
    while run.seed >= 3 and open("gate").read() == "shut":
        time.sleep(0.01)
    return run.u[-1]

model = at.presets.self_aggregation().replace({"grid.length": "1000 km"})
at.sweep(model, {}, duration="1 day", seeds=6, reduce=reduce, store="cases").to_netcdf("result.nc")
"""


def test_a_killed_sweep_resumes_and_repeats_no_finished_case(model, tmp_path):
    (tmp_path / "gate").write_text("shut")
    with subprocess.Popen([sys.executable, "-c", SCRIPT], cwd=tmp_path) as process:
        while process.poll() is None and len(list(tmp_path.glob("cases/case-*.nc"))) < 3:
            time.sleep(0.01)
        process.kill()
    (tmp_path / "gate").write_text("open")
    (tmp_path / "log").unlink()
    subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, check=True)
    assert sorted((tmp_path / "log").read_text().split()) == ["3", "4", "5"]
    unbroken = at.sweep(model, {}, duration="1 day", seeds=6, reduce=lambda run: run.u[-1])
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "result.nc"), unbroken)
    with pytest.raises(ValueError, match="another reduce"):
        at.sweep(model, {}, duration="1 day", seeds=6, store=tmp_path / "cases")
    with pytest.raises(ValueError, match="holds other files"):
        at.sweep(model, {}, duration="1 day", store=tmp_path, overwrite=True)


def test_an_interrupt_stops_the_running_cases_and_keeps_the_finished(model):
    def experiment(model, days):
        if days > 1:
            time.sleep(1)
            os.kill(os.getpid(), signal.SIGINT)
        return model.run(f"{days} day", variables="storm_count", output_every=f"{days} day").isel(time=0)

    with pytest.raises(at.RunInterrupted) as caught:
        at.sweep(model, {"days": [1e-3 * 125, 1e7]}, experiment=experiment)
    assert caught.value.dataset.error.values[1] == "not run"


def test_the_scaling_study_gives_the_papers_law():
    def measure(run):
        late = run.sel(time=slice(80, None))
        return {"wavelength": late.convdiag.wavelength("u"), "slow": late.convdiag.slow_fraction("u")}

    values = {
        "damping.timescale": [f"{days} day" for days in (0.5, 1, 2, 4, 8, 16)],
        "large_scale_forcing.storm_density": [f"{number}e-10 /m/s" for number in (2, 4, 8, 16, 32)],
    }
    model = at.presets.self_aggregation().replace({"grid.length": "20000 km"})
    ds = at.sweep(model, values, duration="100 day", output_every="4 h", variables=["u"], reduce=measure)
    scale = at.theory.aggregation_scale(
        wave_speed="20 m/s", damping_time=ds["damping.timescale"], storm_density=ds["large_scale_forcing.storm_density"]
    )
    fit = at.theory.fit_scaling(ds.wavelength.where(ds.slow > 0.5), scale)
    assert 0.45 <= fit.slope <= 0.6
    assert 0.65 <= fit.intercept <= 0.95
    assert fit["count"] >= 25


def test_the_fit_of_the_law_itself_is_exact():
    times = xr.DataArray([1, 2, 8], dims="run", attrs={"units": "day"})
    scale = at.theory.aggregation_scale(wave_speed="20 m/s", damping_time=times, storm_density="5e-10 /m/s")
    assert [scale.damping_length[0], scale.storm_length] == pytest.approx([1728, 200])
    fit = at.theory.fit_scaling(scale.wavelength, scale)
    assert [fit.slope, fit.intercept] == pytest.approx([0.5, np.log10(2 * np.pi)])
