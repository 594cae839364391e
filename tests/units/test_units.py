import subprocess
import sys
from datetime import timedelta

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from atmotoy.units import UnitError, array_in_si, measure, parse_unit, quantity


@pytest.mark.parametrize(
    ("text", "unit", "si"),
    [
        ("0.6 h", "s", 2160),
        ("1.1 h", "s", 3960),
        ("5D", "s", 432000),
        ("2 Days", "s", 172800),
        ("3 HRS", "s", 10800),
        ("10mins", "s", 600),
        ("5 ms", "s", 0.005),
        ("\ufeff 1\u00a0day\r\n", "s", 86400),
        ("8 000 km", "m", 8e6),
        ("8\u202f000 km", "m", 8e6),
        ("8_000 Km", "m", 8e6),
        ("３ km", "m", 3000),
        ("10² m", "m", 100),
        ("2 μm", "m", 2e-6),
        ("−1 K/day", "K/s", -1 / 86400),
        ("–1 K/day", "K/s", -1 / 86400),
        ("1 degC/day", "K/s", 1 / 86400),
        ("9 degF/s", "K/s", 5),
        ("36 k/hour", "K/s", 0.01),
        ("30 degC", "K", 303.15),
        ("30 °C", "K", 303.15),
        ("30℃", "K", 303.15),
        ("30 degrees Celsius", "K", 303.15),
        ("32 degF", "K", 273.15),
        ("850 mb", "Pa", 85000),
        ("850 hpa", "Pa", 85000),
        ("20 m s-1", "m/s", 20),
        ("20 m.s-1", "m/s", 20),
        ("20 m·s⁻¹", "m/s", 20),
        ("72 km per hour", "m/s", 20),
        ("2 kg m-2 s-1", "kg/m^2/s", 2),
        ("2 kg/(m2 s)", "kg/m^2/s", 2),
        ("3 W m{-2}", "kg/s^3", 3),
        ("3 W/m2", "kg/s^3", 3),
        ("3 W m**-2", "kg/s^3", 3),
        ("4e-10 /m/s", "1/m/s", 4e-10),
        ("4×10⁻¹⁰ m⁻¹ s⁻¹", "1/m/s", 4e-10),
        ("0.5 1/km", "1/m", 5e-4),
        ("1/km", "1/m", 1e-3),
        ("5e3 m²/s", "m^2/s", 5e3),
        ("2 g/kg", "1", 0.002),
        ("50%", "1", 0.5),
        ("0.5", "1", 0.5),
    ],
)
def test_a_quantity_as_people_type_it_has_its_intended_value(text, unit, si):
    assert measure(text, unit, "value").si == si


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,5 day", "comma"),
        ("8,000 s", "comma"),
        ("8'000 s", "apostrophe"),
        ("8 00 s", "not an expression"),
        ("9**9**9 m", "not an expression"),
        ("1/2 day", "not an expression"),
        ("1-2 day", "not an expression"),
        ("1.000.000 s", "not an expression"),
        ("1:30 h", "not an expression"),
        ("1 h 30 min", "one number and one unit"),
        ("1h30", "one number and one unit"),
        ("1 s**9**9**9", "one number and one unit"),
        ("1e999999999 s", "out of range"),
        ("1e300 Gs", "out of range"),
        ("nan s", "finite number"),
        ("inf s", "finite number"),
        ("day", "start with"),
        ("", "start with"),
        ("5", "needs its unit"),
        ("1 dya", "Did you mean 'day'"),
        ("1 c", "not a known unit"),
        ("1 kgs-1", "not a known unit"),
        ("20 ms-1", "millisecond"),
        ("1 J/kg K", "ambiguous"),
        ("1 (s", "not closed"),
        ("1 s)", "not opened"),
        ("1" * 10_000 + " s", "longer than"),
        ("__import__('os').getcwd()", "start with"),
    ],
    ids=lambda value: value[:20],
)
def test_an_unclear_quantity_is_refused_with_its_cause(text, cause):
    with pytest.raises(UnitError, match=cause):
        measure(text, "s", "value")


def test_a_wrong_dimension_names_the_thing_what_was_given_and_what_would_work():
    with pytest.raises(ValueError, match=r"damping\.timescale must be a time, such as '1 day'; got '10 km'"):
        measure("10 km", "s", "damping.timescale", example="1 day")


@pytest.mark.parametrize(
    "text", ["", " ", "-", "1", "none", "None", "fraction", "unitless", "kg kg-1", "[-]", "(0 - 1)", "nondimensional"]
)
def test_the_ways_files_write_no_unit_all_mean_a_plain_number(text):
    assert parse_unit(text) == parse_unit("1")


def test_file_units_carry_their_scale():
    assert parse_unit("%").convert(50, parse_unit("1")) == 0.5
    assert parse_unit("1e-3 kg/kg") == parse_unit("g/kg")
    assert parse_unit("mb") == parse_unit("hPa")


@pytest.mark.parametrize("text", ["dBZ", "degrees_north", "degree"])
def test_reflectivity_and_degrees_are_neither_numbers_nor_lengths(text):
    assert not parse_unit(text).matches(parse_unit("1"))
    assert not parse_unit(text).matches(parse_unit("m"))


@pytest.mark.parametrize(
    "value",
    [
        timedelta(hours=6),
        pd.Timedelta("6h"),
        np.timedelta64(6, "h"),
        pint.Quantity(0.25, "day"),
        pint.Quantity(np.array(360), "minute"),
        xr.DataArray(6, attrs={"units": "hours"}),
    ],
)
def test_a_duration_takes_every_usual_type(value):
    assert measure(value, "s", "value").si == 21600


@pytest.mark.parametrize("value", [None, True, 3, [1, 2], 1j, np.timedelta64(1, "M"), pint.Quantity([1, 2], "s")])
def test_other_types_are_no_duration(value):
    with pytest.raises(UnitError, match="must be a time"):
        measure(value, "s", "value")


def test_a_quantity_of_another_registry_keeps_that_registrys_meaning():
    other = pint.UnitRegistry(system="cgs")
    other.define("sol = 88775 s")
    assert measure(other.Quantity(2, "sol"), "s", "value").si == 177550
    assert measure(other.Quantity(30, "degC"), "K", "value").si == 303.15
    assert measure(other.Quantity(2, "delta_degC"), "K", "value").si == 2
    assert measure(other.Quantity(5, "dyn"), "N", "value").si == pytest.approx(5e-5)


def test_quantities_mix_with_the_users_own():
    assert quantity("1 km") + pint.Quantity(500, "m") == pint.Quantity(1500, "m")


def test_arrays_are_converted_and_need_units():
    kelvin = parse_unit("K")
    for value in [([0, 30], "degC"), pint.Quantity([0, 30], "degC"), xr.DataArray([0, 30], attrs={"units": "degC"})]:
        np.testing.assert_allclose(array_in_si(value, kelvin, "value"), [273.15, 303.15])
    with pytest.raises(UnitError, match="has no units"):
        array_in_si([0, 30], kelvin, "value")


def test_import_leaves_pints_registry_alone_and_loads_nothing_heavy():
    code = """
import sys, pint
before, mine = pint.get_application_registry().get(), pint.Quantity(1, "m")
import atmotoy, atmotoy.units
assert not {"numba", "matplotlib"} & set(sys.modules)
assert (atmotoy.units.quantity("1 m") + mine).magnitude == 2
assert pint.get_application_registry().get() is before
"""
    subprocess.run([sys.executable, "-c", code], check=True)


NAMES = ["m", "km", "s", "hour", "day", "kg", "g", "K", "Pa", "hPa", "W", "J", "knot"]
TERMS = st.lists(st.tuples(st.sampled_from(NAMES), st.integers(-3, 3).filter(bool)), min_size=1, max_size=3)


@given(st.floats(-1e9, 1e9), TERMS, st.sampled_from(["{}{}", "{}^{}", "{}**{}", "{}{{{}}}", "{}^({})"]))
def test_every_spelling_of_a_product_agrees_with_pint(number, terms, style):
    number = round(number, 9)
    text = f"{number!r} " + " ".join(style.format(*term) for term in terms)
    expected = pint.Quantity(number, " * ".join(f"{name}**{power}" for name, power in terms))
    read = measure(text, None, "value")
    assert read.si == pytest.approx(expected.to_base_units().magnitude, rel=1e-12, abs=0)
    assert parse_unit(str(read.unit)) == read.unit
    assert measure(measure(expected, None, "value").text, None, "value") == measure(expected, None, "value")


@given(st.text("0123456789 .,-+*/^(){}eEmskdayK°²⁻−_%", max_size=20) | st.text(max_size=20))
def test_any_text_is_read_as_a_finite_value_or_refused(text):
    try:
        value = measure(text, None, "value")
    except UnitError as error:
        assert str(error).isprintable()  # noqa: PT017
    else:
        assert np.isfinite(value.si)
