from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from atmotoy.convdiag import DiagnosticError


@pytest.fixture
def load(sample_data):
    return lambda name, **options: xr.load_dataset(Path(sample_data) / name, **options)


@pytest.mark.parametrize("decode_times", [True, False])
def test_arm_rain_has_its_daily_means(load, decode_times):
    mean = load("arm_twpice.nc", decode_times=decode_times).convdiag.running_mean("prec_srf", time="1 day")
    assert_allclose(mean[[50, 100]], [2.07253, 0.178433], rtol=3e-6)


def test_wrf_needs_no_declaring(load):
    ds = load("wrf_katrina.nc")
    mean = ds.convdiag.running_mean("U", time="9 h", space="30 km")
    assert_allclose(mean[1, 4, 10, 20], ds.U[:3, 4, 9:12, 19:22].astype(float).mean())
    assert mean[:, :, 0].isnull().all()
    assert ds.convdiag.spectrum("T2").wavelength[0] == 480
    xr.testing.assert_identical(ds.convdiag.running_mean("T2", time="6 h"), ds.T2.convdiag.running_mean(time="6 h"))


def test_a_wrf_variable_takes_its_spacing_along_once_declared(load):
    ds = load("wrf_katrina.nc")
    with pytest.raises(DiagnosticError, match="DX and DY"):
        ds.T2.convdiag.spectrum()
    xr.testing.assert_identical(ds.convdiag.declare().T2.convdiag.spectrum(), ds.convdiag.spectrum("T2"))


def test_dx_is_not_believed_on_a_thinned_wrf_grid(load):
    with pytest.raises(DiagnosticError, match="spacing of the x axis"):
        load("wrf_katrina.nc").isel(west_east=slice(None, None, 2)).convdiag.spectrum("T2")


def test_a_wrf_series_has_time_but_no_horizontal_extent(load):
    ds = load("wrf_rce_series.nc")
    assert_allclose(ds.convdiag.running_mean("LH", time="5 h")[9], ds.LH[7:12].astype(float).mean())
    with pytest.raises(DiagnosticError, match="more than one point"):
        ds.convdiag.wavelength("LH")


def test_a_sam_section_is_a_line_along_y(load):
    ds = load("sam_zonal_mean.nc")
    assert_allclose(ds.convdiag.spectrum("U").sum("wavenumber"), ds.U.astype(float).var("y"))
    assert "uneven" in ds.convdiag.describe()


def test_rams_works_after_one_declaration(load):
    ds = load("rams_initial.h5")
    with pytest.raises(DiagnosticError, match=r"declare\(x='phony_dim_1'\)"):
        ds.convdiag.spectrum("RCP")
    ds = ds.convdiag.declare(x="phony_dim_1", y="phony_dim_0", z="phony_dim_2", spacing="1 km", periodic=True)
    assert np.all(ds.convdiag.spectrum("RCP") == 0)
    assert ds.convdiag.wavelength("RCP").isnull().all()


@pytest.mark.parametrize("reference", ["100.7546 W/m2", slice("-50 day", None), slice("2007-07-22", None)])
def test_wrf_s_latent_heat_flux_has_its_recovery_time(load, reference):
    assert_allclose(load("wrf_rce_series.nc").convdiag.recovery_time("LH", reference=reference), 324.69, atol=0.005)
