import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from atmotoy.convdiag import DiagnosticError

pytestmark = pytest.mark.usefixtures("ax")
Z = np.linspace(0, 15, 31)


def solution(rate=0.5):
    """Made-up profiles, laid out as a plume's."""
    inside = np.where((Z >= 0.5) & (Z < 13), 1, np.nan)
    profiles = {
        "temperature": (300 - (6 + rate) * Z, "K"),
        "pressure": (1e5 * np.exp(-Z / 8), "Pa"),
        "relative_humidity": (inside * (0.9 - 0.02 * Z / rate**0.5), "1"),
        "mass_flux": (inside * 0.02 * rate * np.cos(Z / 9), "kg m-2 s-1"),
        "detrainment": (inside * 1e-3 * (rate + (Z / 12) ** 6), "m-1"),
        "stability": (inside * (4 - rate * Z / 5), "J kg-1 m-1"),
        "evaporative_cooling": (inside * 1e-5 * rate * np.exp(-Z / 5), "K s-1"),
    }
    variables = {name: ("z", values, {"units": units}) for name, (values, units) in profiles.items()}
    return xr.Dataset(variables | {"cloud_top": 13.0}, {"z": ("z", Z, {"units": "km"})})


def family(*rates):
    return xr.concat(map(solution, rates), xr.DataArray(list(rates), dims="rate", attrs={"units": "km-1"}))


def legend(ax):
    return [text.get_text() for text in (ax.get_legend() or ax.figure.legends[0]).get_texts()]


def test_a_plume_gets_a_panel_a_variable_with_height_upward():
    panels = solution().convdiag.plot.profiles()
    assert len(panels) == 6
    assert_allclose(panels[0].lines[0].get_data(), [solution().mass_flux, Z])
    assert (panels[0].get_xlabel(), panels[0].get_ylabel()) == ("mass_flux\n(kg m-2 s-1)", "height (km)")
    assert not panels[0].yaxis_inverted()


def test_a_family_has_a_legend_of_values_and_units():
    panels = family(0.25, 1).convdiag.plot.profiles(["temperature", "mass_flux"], departures="temperature")
    assert legend(panels[0]) == ["rate = 0.25 km-1", "rate = 1 km-1"]
    assert_allclose(panels[0].lines[1].get_xdata(), -0.75 * Z, atol=1e-12)


def test_members_without_a_coordinate_are_numbered_and_two_dimensions_combine(ax):
    xr.concat([family(0.25, 1)] * 2, "run").mass_flux.convdiag.plot.profiles(ax=ax)
    assert legend(ax)[:2] == ["run = 0, rate = 0.25 km-1", "run = 0, rate = 1 km-1"]


def test_a_large_family_has_a_colour_bar(ax):
    assert family(*np.linspace(0.1, 2, 20)).convdiag.plot.profiles(ax=ax) is ax
    assert len(ax.lines) == 20
    assert ax.figure.axes[1].get_ylabel() == "rate (km-1)"


@pytest.mark.parametrize("order", [1, -1])
def test_pressure_falls_upward(ax, order):
    levels = np.array([1e5, 5e4, 2e4])[::order]
    profile = xr.DataArray([300, 265, 220][::order], {"lev": ("lev", levels, {"units": "Pa"})})
    for _ in range(2):
        profile.convdiag.plot.profiles(ax=ax)
    assert ax.yaxis_inverted()
    assert ax.get_ylabel() == "pressure (hPa)"
    assert_allclose(ax.lines[0].get_ydata(), levels / 100)


def test_a_member_s_name_is_only_text(ax):
    data = family(0.25, 1).assign_coords(rate=[r"$\nosuch$", "b"]).rename(rate="_run")
    data.convdiag.plot.profiles("mass_flux", ax=ax).figure.canvas.draw()
    assert legend(ax)[0] == r"_run = $\nosuch$"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda plot: plot.profiles("cloud_top"), "no known z axis"),
        (lambda plot: plot.profiles("massflux"), "Did you mean 'mass_flux'"),
        (lambda plot: plot.profiles(["mass_flux", "stability"], ax=plt.gca()), "each of the 2 variables"),
        (lambda plot: plot.profiles("mass_flux", departures="temperature"), "variables that are drawn"),
        (lambda plot: plot.profiles([]), "nothing to draw"),
    ],
)
def test_bad_requests_for_profiles_are_refused(call, message):
    with pytest.raises(DiagnosticError, match=message):
        call(solution().convdiag.plot)


def test_a_profile_is_drawn_in_the_units_asked_for_and_without_a_key(ax):
    family(0.5, 1).convdiag.plot.profiles(
        "evaporative_cooling", units={"evaporative_cooling": "K/day"}, legend=False, ax=ax
    )
    assert_allclose(ax.lines[0].get_xdata(), 86400 * solution().evaporative_cooling)
    assert ("K/day" in ax.get_xlabel(), ax.get_legend()) == (True, None)


def test_a_columns_hovmoller_has_time_across_and_height_up(ax):
    series = family(1, 2, 3).rename(rate="time").convdiag.declare(units={"time": "h"})
    series.convdiag.plot.hovmoller("temperature", ax=ax)
    assert_allclose(ax.images[0].get_array(), series.temperature.T)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("time (h)", "z (km)")
