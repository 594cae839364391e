import json

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr


def _line(values, days=None, spacing=50.0, periodic=True):
    """A field on (time, x), with the coordinates that atmotoy writes."""
    values = np.asarray(values)
    days = np.arange(values.shape[0]) / 4 if days is None else days
    x_attrs = {"units": "km", "axis": "X"}
    if periodic:
        x_attrs |= {"periodic": "true", "period": spacing * values.shape[1]}
    coords = {
        "time": ("time", days, {"units": "day", "axis": "T"}),
        "x": ("x", spacing * np.arange(values.shape[1]), x_attrs),
    }
    return xr.DataArray(values, coords, ("time", "x"), "u", {"units": "m s-1", "long_name": "wind"})


def _record(*timescales):
    components = [{"class": "atmotoy.Dynamics", "name": "dynamics", "parameters": {"wave_speed": "20 m/s"}}]
    for name, timescale in zip(("damping", "drag"), timescales, strict=False):
        components.append({"class": "atmotoy.Damping", "name": name, "parameters": {"timescale": timescale}})
    return {"atmotoy_format": 1, "atmotoy_model": json.dumps({"components": components})}


@pytest.fixture(scope="session")
def line():
    return _line


@pytest.fixture(scope="session")
def record():
    """The attributes of a run with these damping times."""
    return _record


@pytest.fixture
def ax():
    yield plt.subplots()[1]
    plt.close("all")


@pytest.fixture
def run():
    """Noise, laid out as atmotoy's output: 10 days, six-hourly, on 16 cells of 50 km."""
    rng = np.random.default_rng(0)
    units = {"u": "m s-1", "phi": "m2 s-2", "convective_heating": "m2 s-3"}
    ds = xr.Dataset({name: _line(rng.normal(size=(41, 16))).assign_attrs(units=each) for name, each in units.items()})
    ds["convective_heating"].attrs |= {"cell_methods": "time: mean", "interval": "preceding"}
    return ds.assign_attrs(_record("0.5 day"))


@pytest.fixture(
    params=["running_mean", "decompose", "slow_fraction", "spectrum", "wavelength", "weighted", "ape_budget"]
)
def diagnose(request):
    """Each diagnostic in turn, as a function from a Dataset to a Dataset."""
    method = {"weighted": "wavelength"}.get(request.param, request.param)
    options = {
        "running_mean": {"time": "1 day", "space": "100 km"},
        "weighted": {"method": "weighted"},
        "ape_budget": {"normalize": True},
    }.get(request.param, {})

    def call(data):
        names = ["u"] if method != "ape_budget" and isinstance(data, xr.Dataset) else []
        result = getattr(data.convdiag, method)(*names, **options)
        return result if isinstance(result, xr.Dataset) else result.to_dataset()

    call.method = method
    return call


def _scene(values, dx=1.0, dy=1.0, periodic=""):
    """A field whose last two dimensions are y and x, in km, as atmotoy writes a plane."""
    values = np.asarray(values)
    coords = {}
    for name, size, step in zip("yx", values.shape[-2:], (dy, dx), strict=True):
        wraps = {"periodic": "true", "period": size * step} if name in periodic else {}
        coords[name] = (name, step * np.arange(size), {"units": "km"} | wraps)
    return xr.DataArray(values, coords, ("time", "y", "x")[-values.ndim :], "qc", {"units": "kg/kg"})


@pytest.fixture(scope="session")
def scene():
    return _scene


@pytest.fixture
def storm():
    """Noise, laid out as a cloud-resolving model's output: 2 times, 5 uneven levels, 6 by 8 periodic cells."""
    rng = np.random.default_rng(0)
    z = np.array([500.0, 1000, 2000, 3500, 5000])
    shape, level = (2, 5, 6, 8), z[:, None, None]
    fields = {
        "qc": (rng.uniform(-1e-3, 1e-3, shape).clip(0), "kg/kg"),
        "qi": (rng.uniform(-1e-3, 2e-4, shape).clip(0), "kg/kg"),
        "qv": (0.017 * np.exp(-level / 2500) * rng.uniform(0.7, 1, shape), "kg/kg"),
        "temperature": (300 - 0.0065 * level + rng.normal(size=shape), "K"),
        "pressure": (1e5 * np.exp(-level / 8000) + 0 * rng.normal(size=shape), "Pa"),
        "radiative_heating": (rng.normal(-1e-5, 1e-5, shape), "K/s"),
        "latent_heating": (rng.normal(-1e-5, 1e-5, shape), "K/s"),
        "qcsed": (rng.normal(0, 1e-7, shape), "kg/kg/s"),
    } | {name: (rng.normal(0, 2, shape), "m/s") for name in "uvw"}
    coords = {"time": ("time", [0.0, 1], {"units": "h"}), "z": ("z", z, {"units": "m"})}
    ds = xr.Dataset({name: (("time", "z", "y", "x"), each, {"units": units}) for name, (each, units) in fields.items()})
    return ds.assign_coords(coords | dict(_scene(np.zeros(shape[2:]), 1.0, 2.0, "xy").coords))
