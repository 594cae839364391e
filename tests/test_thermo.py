import numba
import numpy as np
import pint
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from atmotoy import thermo
from atmotoy.units import plain_formula


def test_saturation_is_near_the_tabulated_vapour_pressure():
    tabulated = np.array([611.2, 2339.0, 4246.0])  # Pa, at 0, 20 and 30 degC
    humidity = thermo.saturation_humidity(np.array([273.15, 293.15, 303.15]), 1e5)
    assert_allclose(humidity, 0.622 * tabulated / 1e5, rtol=0.04)


def test_saturation_obeys_clausius_clapeyron():
    slope = np.log(thermo.saturation_humidity(280.01, 8e4) / thermo.saturation_humidity(279.99, 8e4)) / 0.02
    assert_allclose(slope, 2.51e6 / (461 * 280**2), rtol=1e-8)


def test_the_standard_atmosphere_has_its_density():
    assert_allclose(thermo.air_density(288.15, 101325.0), 1.225, rtol=1e-3)


def test_a_hydrostatic_dry_adiabat_conserves_static_energy_and_potential_temperature():
    height = np.linspace(0, 5000, 6)
    temperature = 300 - 9.81 / 1004 * height
    assert_allclose(thermo.dry_static_energy(temperature, height), 1004 * 300)
    assert_allclose(temperature / thermo.exner(1e5 * (temperature / 300) ** (1004 / 287)), 300)


def test_condensing_and_freezing_conserve_moist_static_energy():
    warmed = 250 + 1e-3 * (2.51e6 + 3.34e5) / 1004
    assert_allclose(thermo.moist_static_energy(warmed, 8e3, 0, 1e-3), thermo.moist_static_energy(250, 8e3, 1e-3))


@pytest.mark.parametrize(
    ("function", "arguments"),
    [(thermo.saturation_humidity, (300.0, 1e5)), (thermo.moist_static_energy, (300.0, 500.0, 0.01))],
)
def test_the_formulas_compile(function, arguments):
    assert_allclose(numba.njit(plain_formula(function))(*arguments), function(*arguments), rtol=1e-14)


def test_quantities_text_and_arrays_in_any_units_give_the_result_in_si():
    expected = 9e4 / (287 * 300.15)
    assert thermo.air_density("27 degC", pint.Quantity(900, "hPa")).to("g/m^3").magnitude == pytest.approx(
        1e3 * expected
    )
    pressure = xr.DataArray([900.0], dims="z", attrs={"units": "hPa"})
    density = thermo.air_density(pressure=pressure, temperature=300.15)
    assert (density.item(), density.attrs) == (pytest.approx(expected), {"units": "kg m-3"})
    with pytest.raises(ValueError, match="temperature must be a temperature"):
        thermo.air_density(pressure, "300 K")
