import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from atmotoy.convdiag import DiagnosticError

HOURS = np.arange(0, 24.1, 0.25)
ALPHA = 0.36  # per hour: a memory time scale of 1e4 s


def series(values, **attrs):
    time = ("time", HOURS / 24, {"units": "day"})
    dims = ("member", "time")[-np.ndim(values) :]
    return xr.DataArray(values, {"time": time}, dims, "rain", {"units": "mm day-1"} | attrs)


@pytest.mark.parametrize("factor", [0, 0.5, 0.99, 1.01, 1.5, 3])
def test_the_predator_prey_response_is_exponential(factor):
    result = series(4 * np.exp(ALPHA * (factor - 1) * HOURS)).convdiag.response()
    assert result.kind == "exponential"
    assert_allclose([result.rate, result.initial], [ALPHA * (factor - 1), 4], rtol=1e-5)
    assert result.rate.units == "h-1"


@pytest.mark.parametrize("factor", [0.1, 0.8, 1.01, 1.2, 3])
@pytest.mark.parametrize("exponent", [0.5, 1, 1.5, 1.8])
def test_the_org_response_levels_off(factor, exponent):
    power = 1 - exponent / 2
    rain = 4 * (factor + (1 - factor) * np.exp(-ALPHA * power * HOURS)) ** (exponent / power)
    result = series(rain).convdiag.response()
    assert result.kind == "levelling off"
    assert_allclose([result.rate, result.level], [-ALPHA * power, 4 * factor ** (exponent / power)], rtol=0.01)


@pytest.mark.parametrize("values", [0 * HOURS, 4 + 1e-9 * HOURS, np.where(HOURS > 0, 5, 4)])
def test_a_response_without_memory_is_constant(values):
    result = series(values).convdiag.response()
    assert (result.kind, result.rate) == ("constant", 0)
    assert_allclose(result.level, values[-1])


@pytest.mark.parametrize(
    ("values", "kind", "rate"),
    [
        (4 + 0 * HOURS, "constant", 0),
        (4 * np.exp(0.1 * HOURS), "exponential", 0.1),
        (4 * np.exp(-0.1 * HOURS), "exponential", -0.1),
        (8 - 4 * np.exp(-0.3 * HOURS), "levelling off", -0.3),
    ],
)
def test_noise_does_not_change_the_kind(values, kind, rate):
    noise = 1 + 0.05 * np.random.default_rng(0).normal(size=(8, len(HOURS)))
    result = series(values * noise).convdiag.response()
    assert (result.kind == kind).all()
    assert_allclose(result.rate.mean(), rate, rtol=0.1)


@pytest.mark.parametrize("values", [4 + np.sin(HOURS), 4 + HOURS, np.nan * HOURS])
def test_other_shapes_are_not_forced_into_a_class(values):
    result = series(values).convdiag.response()
    assert result.kind == "other"
    assert result.rate.isnull()


def test_an_anomaly_can_level_off_and_a_placeholder_is_left_out():
    values = -2 + 3 * np.exp(-0.2 * (HOURS - 0.125))
    result = series(np.append(0, values[1:]), interval="preceding").convdiag.response()
    assert_allclose([result.rate, result.initial, result.level], [-0.2, 1, -2], rtol=1e-5)


def test_a_lazy_response_is_the_same_and_can_be_saved(tmp_path):
    members = series(np.exp(np.outer([0, 0.1], HOURS)))
    lazy = members.chunk(time=9, member=1).convdiag.response(start="2 h")
    assert lazy.kind.chunks
    xr.testing.assert_identical(lazy.compute(), members.convdiag.response(start="2 h"))
    assert_allclose(lazy.initial, [1, np.exp(0.2)])
    lazy.to_netcdf(tmp_path / "response.nc")


def test_a_few_samples_show_no_shape():
    with pytest.raises(DiagnosticError, match="6 samples"):
        series(HOURS)[:5].convdiag.response()
