import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from atmotoy.convdiag import DiagnosticError

HOURS = np.array([0, 1, 2, 3.5, 5, 6])


def rain(values, units, name="rain", hours=HOURS, **attrs):
    values = np.broadcast_to(values, len(hours))
    return xr.DataArray(values, {"time": ("time", hours, {"units": "h"})}, name=name, attrs={"units": units} | attrs)


@pytest.mark.parametrize(
    ("value", "units"), [(2, "mm/hr"), (2 / 3600, "kg m-2 s-1"), (2e-3 / 3600, "m/s"), (2.51e6 / 1800, "W/m2")]
)
def test_a_rate_or_a_flux_is_converted(value, units):
    rate = rain(value, units).convdiag.rain_rate()
    assert rate.units == "mm day-1"
    assert_allclose(rate, 48)


@pytest.mark.parametrize(("scale", "units"), [(1, "mm"), (0.1, "cm"), (1, "kg/m2")])
def test_a_running_total_gives_the_mean_of_each_interval(scale, units):
    total = rain(scale * HOURS**2, units)
    expected = np.append(np.nan, 24 * (HOURS[1:] + HOURS[:-1]))
    assert_allclose(total.convdiag.rain_rate(), expected)
    assert_allclose(total[::-1].chunk(time=2).convdiag.rain_rate(), expected[::-1])
    assert total.convdiag.rain_rate().interval == "preceding"


def test_the_amount_of_each_interval_is_divided_by_its_length_but_not_by_a_gap():
    hours = np.array([0, 1, 2, 3, 6, 7, 8.0])
    expected = [np.nan, 48, 48, 48, np.nan, 48, 48]
    assert_allclose(rain(2, "mm", hours=hours).convdiag.rain_rate(accumulated=False), expected)
    assert_allclose(rain(2, "mm", hours=hours, interval="preceding").convdiag.rain_rate(), expected)


def test_a_total_that_resets_is_refused_when_it_is_read():
    total = rain(4 * HOURS % 10, "mm")
    lazy = total.chunk().convdiag.rain_rate()
    for call in (total.convdiag.rain_rate, lazy.compute):
        with pytest.raises(DiagnosticError, match="resets: it falls in 2 of 6 steps"):
            call()


def test_rounding_is_not_a_reset():
    assert_allclose(rain(np.float32(1000) - (HOURS == 2) * 6e-5, "mm").convdiag.rain_rate()[2], 0)


def test_wrf_s_parts_are_summed_and_its_buckets_counted():
    parts = {"RAINNC": rain(4 * HOURS % 10, "mm"), "I_RAINNC": rain(4 * HOURS // 10, ""), "RAINSH": rain(HOURS, "mm")}
    assert_allclose(xr.Dataset(parts, attrs={"BUCKET_MM": 10}).convdiag.rain_rate()[1:], 5 * 24)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (rain(30, "dBZ"), {}, "its units are 'dBZ'"),
        (rain(1, ""), {}, "has no units"),
        (rain(1, "mm")[:1], {}, "needs two"),
        (rain(1, "mm/h"), {"accumulated": True}, "units of a rate"),
        (rain(1, "mm", "RAINNCV"), {}, "one model step"),
    ],
)
def test_what_is_not_rain_is_refused(data, options, message):
    with pytest.raises(DiagnosticError, match=message):
        data.convdiag.rain_rate(**options)


@pytest.mark.parametrize("methods", ["time: sum", "area: mean time: sum (interval: 1 hour)", "lat: time: sum"])
def test_sums_over_time_are_each_interval_s_rain_even_if_they_never_fall(methods):
    amounts = rain([1, 1, 2, 2, 3, 3], "mm", hours=np.arange(6), cell_methods=methods)
    assert_allclose(amounts.convdiag.rain_rate(), [np.nan, 24, 48, 48, 72, 72])
    assert_allclose(amounts.convdiag.rain_rate(accumulated=True), [np.nan, 0, 24, 0, 24, 0])


def test_a_sum_over_area_is_still_a_running_total():
    assert_allclose(rain(HOURS, "mm", cell_methods="area: sum time: point").convdiag.rain_rate()[1:], 24)


@pytest.mark.parametrize("methods", ["time: sum", "time: mean"])
def test_amounts_whose_period_is_in_doubt_need_the_user_s_word(methods):
    with pytest.raises(DiagnosticError, match="accumulated=False"):
        rain(HOURS, "mm", cell_methods=methods).convdiag.rain_rate()


@pytest.mark.parametrize(
    "view", [lambda a: a, lambda a: a[::-1], lambda a: a.chunk(time=1), lambda a: a[::-1].chunk(2)]
)
def test_a_reset_is_seen_across_missing_samples(view):
    with pytest.raises(DiagnosticError, match="falls in 1 of"):
        view(rain([5, 6, np.nan, np.nan, 4, 5], "mm")).convdiag.rain_rate().compute()
    rate = view(rain([5, 6, np.nan, np.nan, 7, 9], "mm")).convdiag.rain_rate().sortby("time")
    assert_allclose(rate, [np.nan, 24, np.nan, np.nan, np.nan, 48])


@pytest.mark.parametrize(("units", "expected"), [("mm/3hr", 48), ("mm/(6 h)", 24), ("kg m-2/30min", 288)])
def test_an_amount_in_so_many_hours_is_a_rate(units, expected):
    assert_allclose(rain(6, units).convdiag.rain_rate(), expected)


@pytest.mark.parametrize("units", ["mm in three hours", "K"])
def test_the_advice_on_wrong_units_offers_none_to_copy(units):
    with pytest.raises(DiagnosticError, match=r"units=\{'rain': \.\.\.\}\), which does not convert"):
        rain(6, units).convdiag.rain_rate()
