import io
from functools import cache

import cftime
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from atmotoy.convdiag import DiagnosticError, DiagnosticWarning

HOURS = np.arange(49.0)
DIP = 4 + (HOURS - 10.5) / 3  # a straight line that passes 4 at 10.5 h


def rain(values, hours=None, reference=4.0, **attrs):
    hours = np.arange(len(values)) if hours is None else hours
    attrs = {"units": "mm day-1"} | attrs
    return xr.Dataset(
        {"rain": ("time", np.asarray(values, float), attrs), "rain_rce": ((), reference, {"units": attrs["units"]})},
        {"time": ("time", hours / 24, {"units": "day"})},
    )


def t_mem(ds, **options):
    return ds.convdiag.recovery_time("rain", **options).item()


@cache
def predator_prey(recharge, fraction):
    """Rain and its integral, each half hour."""

    def rates(_, state):
        instability, memory, _ = state
        return (1 - instability * memory) / recharge, memory * (instability - 1) / (1e4 / 3600), instability * memory

    hours = np.arange(0, 60, 0.5)
    instability, memory, total = solve_ivp(rates, (0, 60), (1, fraction, 0), t_eval=hours, rtol=1e-9, atol=1e-12).y
    return hours, 4 * instability * memory, 4 * total


@pytest.mark.parametrize(("recharge", "fraction", "expected"), [(24, 0.1, 17.728), (24, 0.01, 23.672), (6, 0.1, 8.376)])
def test_the_predator_prey_model_has_its_tabulated_memory(recharge, fraction, expected):
    hours, instant, total = predator_prey(recharge, fraction)
    result = rain(instant, hours).convdiag.recovery_time("rain")
    assert result.units == "h"
    assert_allclose(result, expected, rtol=0.005)
    means = np.append(0, np.diff(total) / 0.5)
    assert_allclose(t_mem(rain(means, hours, interval="preceding")), expected, rtol=0.005)


@given(st.floats(2.1, 47), st.sampled_from([-1, 1]), st.sampled_from([None, 4, 4.001, 3.999]))
def test_the_return_is_found_whichever_way_the_series_goes_and_wherever_it_starts(crossing, sign, first):
    values = 4 + sign * (HOURS - crossing) / crossing
    values[0] = values[0] if first is None else first
    assert_allclose(t_mem(rain(values)), crossing, rtol=1e-5)


def test_noise_before_the_response_is_not_a_recovery():
    assert_allclose(t_mem(rain([4.02, 3.99, 4.01, 1, 3, 5])), 4.5)
    assert_allclose(t_mem(rain([4.9, 1, 3, 5])), 2.5)


def test_a_larger_overshoot_does_not_hide_the_first_return():
    assert_allclose(t_mem(rain([3, 3, 5, 400, 1])), 1.5)


def test_no_response_is_zero():
    assert t_mem(rain(4 + 1e-9 * np.sin(HOURS))) == 0
    assert t_mem(rain([0, 4, 4, 4], interval="preceding")) == 0
    assert t_mem(rain([4.1, 3.9, 4]), within=0.05) == 0


def test_landing_on_the_reference_is_a_recovery():
    assert_allclose(t_mem(rain([0, 0, 4, 4], reference=4 + 1e-9)), 2)


@pytest.mark.parametrize(
    ("values", "why"),
    [
        (0 * HOURS, "stays at zero to the end; if a model's memory"),
        (4 - 4 * np.exp(-HOURS), "within=0.05"),
        (1 + HOURS / 48, "run for longer"),
        (np.nan * HOURS, "missing"),
    ],
)
def test_no_recovery_is_nan_and_says_why(values, why):
    with pytest.warns(DiagnosticWarning, match=why) as caught:
        assert np.isnan(t_mem(rain(values)))
    assert [each.filename for each in caught] == [__file__]
    assert np.isnan(rain(values).chunk().convdiag.recovery_time("rain").compute())


@pytest.mark.parametrize("within", [0.05, "5 %", "0.2 mm/day"])
def test_an_exponential_comes_within_five_percent_in_three_time_scales(within):
    hours = np.arange(0, 48, 0.05)
    assert_allclose(t_mem(rain(4 - 4 * np.exp(-hours / 5), hours), within=within), 5 * np.log(20), rtol=1e-4)


def test_a_temperature_recovers_alike_in_either_unit():
    kelvin = rain(290 + HOURS, reference=300.0, units="K")
    celsius = rain(16.85 + HOURS, reference=26.85, units="degC")
    assert_allclose([t_mem(each, within=0.01) for each in (kelvin, celsius)], 7)
    assert_allclose(t_mem(kelvin, within="2 degC"), 8)


def test_smoothing_sees_through_noise():
    noisy = rain(DIP + 3 * (-1) ** HOURS)
    assert t_mem(noisy) < 2
    assert_allclose(t_mem(noisy, smooth="4 h"), 10.5)


def test_missing_samples_are_skipped():
    assert_allclose(t_mem(rain(np.where(np.isin(HOURS, [0, 4, 10]), np.nan, DIP))), 10.5)


@pytest.mark.parametrize(
    "reference",
    [
        4,
        "0.4 cm/day",
        "rain_rce",
        slice("9 h", "12 h"),
        ("9 h", 0.5),
        slice("-39 h", "-36 h"),
        xr.DataArray(0.4, attrs={"units": "cm/day"}),
        rain(np.full(200, 4), np.arange(200) / 2),
    ],
)
def test_a_reference_is_a_value_a_window_or_a_control(reference):
    assert_allclose(t_mem(rain(DIP), reference=reference), 10.5)
    assert_allclose(t_mem(rain(DIP).isel(time=slice(None, None, -1)), reference=reference), 10.5)


def test_members_return_to_their_own_control_series():
    control = xr.DataArray(4 + np.sin(HOURS), dims="time") + xr.DataArray([0, 1], dims="member")
    ds = rain(DIP).assign(
        rain_rce=control, rain=control + xr.DataArray(HOURS[:, None] - [5.5, 7.25], dims=control.dims)
    )
    assert_allclose(ds.convdiag.recovery_time("rain"), [5.5, 7.25])
    lazy = ds.chunk(time=10, member=1).convdiag.recovery_time("rain")
    assert lazy.chunks
    assert_allclose(lazy, [5.5, 7.25])
    xr.testing.assert_identical(
        ds.rain.convdiag.recovery_time(reference=ds.rain_rce), ds.convdiag.recovery_time("rain")
    )


@pytest.mark.parametrize(
    ("times", "attrs"),
    [
        (np.datetime64("2020-03-01") + HOURS.astype("timedelta64[h]"), {}),
        (cftime.num2date(HOURS, "hours since 2020-03-01", "360_day"), {}),
        (HOURS + 24, {"units": "hours since 2020-02-29"}),
    ],
)
@pytest.mark.parametrize("start", ["2020-03-01 03:00", np.datetime64("2020-03-01T03"), "3 h"])
def test_time_counts_from_the_start(times, attrs, start):
    ds = rain(np.where(HOURS < 3, 9, DIP)).assign_coords(time=("time", times, attrs))
    assert_allclose(t_mem(ds, start=start), 7.5)


@pytest.mark.parametrize("zone", [None, "Australia/Darwin"])
def test_a_table_of_rain_needs_no_declaring(zone):
    rows = [f"2020-03-01 {hour:02}:00,{'' if hour == 5 else DIP[hour]}" for hour in range(24)]
    table = pd.read_csv(io.StringIO("\n".join(["when,rain", *rows])), index_col=0, parse_dates=True)
    series = table.tz_localize(zone).convert_dtypes().rain.to_xarray()
    assert_allclose(series.convdiag.recovery_time(reference=4, start="2020-03-01 02:00"), 8.5)
    with pytest.raises(DiagnosticError, match=r"declare\(units={'rain': 'mm day-1'}\)"):
        series.convdiag.recovery_time(reference="4 mm/day")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": "4 K"}, "is in 'mm day-1'"),
        ({"reference": "rain_rec"}, "Did you mean 'rain_rce'"),
        ({"reference": slice("5 day", None)}, "holds no sample"),
        ({"reference": rain(DIP[:9])}, "lacks some of the times"),
        ({"reference": xr.DataArray([4, 4], dims="member")}, "'member'"),
        ({"start": "9 day"}, "outside"),
        ({"start": "2020-01-01"}, "cannot be placed"),
        ({"start": "5 km"}, "must be a time"),
        ({"within": 5}, "such as 0.05"),
        ({"within": -0.1}, "such as 0.05"),
        ({"smooth": "9 day"}, "smooth='9 day' fits nowhere"),
    ],
)
def test_bad_options_for_recovery_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        t_mem(rain(DIP), **options)


def test_a_reference_is_never_made_up():
    with pytest.raises(DiagnosticError, match="no 'rain_rce'"):
        rain(DIP).rain.convdiag.recovery_time()


def test_the_figure_marks_the_return(ax):
    rain(DIP).convdiag.plot.recovery("rain", ax=ax)
    series, dot, reference = ax.lines
    assert_allclose(series.get_data(), [HOURS, DIP])
    assert_allclose(np.ravel(dot.get_data()), [10.5, 4])
    assert_allclose(reference.get_ydata(), 4)
    assert ax.get_ylabel() == "rain (mm day-1)"
    family = xr.concat([rain(DIP), rain(0 * DIP)], "member").convdiag.plot.recovery("rain")
    assert [text.get_text() for text in family.get_legend().get_texts()] == ["member = 0", "member = 1"]


def test_a_depth_of_rain_and_its_mass_convert_through_the_density_of_water():
    flux, depth = rain(DIP / 86400, units="kg m-2 s-1"), rain(DIP)
    assert_allclose(t_mem(flux, reference="4 mm/day"), 10.5)
    assert_allclose(t_mem(flux, reference="0.4 cm/day", within="1 mm/day"), 7.5)
    assert_allclose(t_mem(flux, reference=depth.rain_rce), 10.5)
    assert_allclose(t_mem(depth, reference="4 kg/m^2/day"), 10.5)


def test_a_flux_of_air_is_not_taken_for_water():
    with pytest.raises(DiagnosticError, match="in such units"):
        rain(DIP, units="kg m-2 s-1").rain.rename("entrained_mass").convdiag.recovery_time(reference="1 m/s")


def table(times, column="time", **options):
    text = pd.DataFrame({column: times, "rain": DIP}).to_csv(index=False)
    return pd.read_csv(io.StringIO(text), **options).to_xarray()


def written(form):
    return pd.date_range("2020-01-01", periods=len(DIP), freq="h").strftime(form)


@pytest.mark.parametrize("options", [{}, {"index_col": 0}, {"parse_dates": [0]}])
@pytest.mark.parametrize("column", ["time", "when"])
@pytest.mark.parametrize("form", ["%Y/%m/%d %H:%M", "%Y-%m-%dT%H:%M:%SZ"])
def test_a_table_is_timed_by_its_dates(form, column, options):
    ds = table(written(form), column, **options)
    assert_allclose(t_mem(ds, reference=4), 10.5)
    assert_allclose(t_mem(ds, reference=4, start="2020/01/01 02:00"), 8.5)


@pytest.mark.parametrize("options", [{}, {"index_col": 0}])
def test_dates_that_could_be_day_or_month_first_must_be_parsed(options):
    with pytest.raises(DiagnosticError, match="Parse the dates"):
        t_mem(table(written("%d/%m/%Y %H:%M"), **options), reference=4)


def test_a_column_of_numbers_needs_only_its_unit():
    ds = table(2 * HOURS)
    with pytest.raises(DiagnosticError, match=r"units=\{'time': 'h'\}"):
        t_mem(ds, reference=4)
    assert_allclose(t_mem(ds.convdiag.declare(units={"time": "h"}), reference=4), 21)
    with pytest.raises(DiagnosticError, match="index_col"):
        ds.rain.convdiag.recovery_time(reference=4)


def test_a_return_somewhere_in_a_long_gap_has_no_time():
    ds = rain(DIP)
    for holed in (ds.drop_isel(time=range(5, 20)), rain(np.where((HOURS > 4) & (HOURS < 20), np.nan, DIP))):
        with pytest.warns(DiagnosticWarning, match="long gap"):
            assert np.isnan(t_mem(holed))
    assert t_mem(ds.drop_isel(time=[*range(2, 8), 10, 11])) == pytest.approx(10.5)


def test_noise_in_the_reference_window_is_no_recovery():
    ds = rain([*(4 + 0.5 * (-1) ** np.arange(12)), *DIP])
    with pytest.warns(DiagnosticWarning, match="as start="):
        assert np.isnan(t_mem(ds, reference=slice(None, "11 h")))
    assert t_mem(ds, reference=slice(None, "11 h"), start="12 h") == pytest.approx(10.5)


def test_written_dates_with_offsets_are_read_across_a_change_of_the_clocks():
    times = pd.date_range("2024-03-30 20:00", periods=len(DIP), freq="h", tz="Europe/Berlin")
    table = pd.read_csv(io.StringIO(pd.DataFrame({"time": times, "rain": DIP, "control": 4.0}).to_csv(index=False)))
    assert t_mem(table.to_xarray(), reference="control") == pytest.approx(10.5)
    assert t_mem(table.to_xarray(), reference=4, start="2024-03-30 21:00Z") == pytest.approx(8.5)


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("time;rain\n2024-01-01;0,5\n2024-01-02;4,5\n", "decimal=','"),
        ("time;rain\n2024-01-01;-\n2024-01-02;4.5\n", r"na_values=\['-'\]"),
        ("time;rain\n2024-01-01;1\n2024-01-02;5\n;\n", "blank entries"),
        ("time;rain\n0,5;1\n1,5;5\n", "decimal=','"),
    ],
)
def test_a_table_that_pandas_read_as_text_is_told_how_to_read_it(text, cure):
    with pytest.raises(DiagnosticError, match=cure):
        t_mem(pd.read_csv(io.StringIO(text), sep=";").to_xarray(), reference=4)


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("time;rain\n2024-01-01;1\n", "sep=';'"),
        ("time\train\n2024-01-01\t1\n", r"sep='\\t'"),
        ("Gauge 4,\ntime,rain\n2024-01-01,1\n", "skiprows="),
        ("time,precip\n2024-01-01,1\n", "The data has .*'precip'"),
        ("time,rain\n", "empty"),
    ],
)
def test_a_table_without_the_column_asked_for_is_told_why(text, cure):
    data = pd.read_csv(io.StringIO(text)).to_xarray()
    with pytest.raises(DiagnosticError, match=cure):
        data.convdiag.declare(units={"rain": "mm/day"})
    with pytest.raises(DiagnosticError, match=cure):
        t_mem(data, reference=4)
