import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from atmotoy.convdiag import DiagnosticError


def test_a_hovmoller_of_anomalies_is_centred_on_zero_and_labelled(run, ax):
    assert run.transpose().convdiag.plot.hovmoller("u", ax=ax) is ax
    mesh = ax.images[0]
    assert_allclose(mesh.get_array(), run.u)
    assert_allclose(mesh.get_extent(), [-25, 775, -0.125, 10.125])
    assert sum(mesh.get_clim()) == 0
    assert (ax.get_xlabel(), ax.get_ylabel(), mesh.colorbar.ax.get_ylabel()) == ("x (km)", "time (day)", "wind (m s-1)")


def test_a_gap_in_a_hovmoller_is_blank(run, ax):
    mesh = run.u.drop_isel(time=[20, 21]).convdiag.plot.hovmoller(ax=ax).collections[0]
    assert mesh.get_array().mask[20].all()
    assert_allclose(mesh.get_coordinates()[20:22, 0, 1], [4.875, 5.375])


@pytest.mark.parametrize("figure", ["hovmoller", "spectrum"])
def test_dollar_signs_in_the_data_are_only_text(run, ax, figure):
    getattr(run.u.assign_attrs(long_name=r"cost $\nosuch$").convdiag.plot, figure)(ax=ax).figure.canvas.draw()
    assert any(r"cost $\nosuch$" in each.get_ylabel() for each in ax.figure.axes)


def test_a_budget_is_drawn_from_a_run_or_from_its_result(run, ax):
    run.convdiag.plot.ape_budget(normalize=True, ax=ax)
    other = run.convdiag.ape_budget(normalize=True).convdiag.plot.ape_budget()
    for each in (ax, other):
        lines = {line.get_label(): line.get_ydata() for line in each.lines}
        assert list(lines) == ["tendency", "production", "conversion", "damping", "residual"]
        assert_allclose(lines["damping"][20], -4)
        assert each.get_ylabel() == "APE growth rate (day-1)"


def test_the_drawn_spectrum_peaks_at_the_wavelength(line, ax):
    line([np.sin(2 * np.pi * np.arange(16) / 8)]).convdiag.plot.spectrum(ax=ax)
    lengths, power = ax.lines[0].get_data()
    assert lengths[np.nanargmax(power)] == 400
    assert ax.get_xlabel() == "wavelength (km)"


def test_a_figure_that_cannot_be_drawn_opens_no_window(run):
    before = plt.get_fignums()
    with pytest.raises(DiagnosticError, match=r"isel\({'member': 0}\)"):
        run.expand_dims(member=2).convdiag.plot.hovmoller("u")
    with pytest.raises(DiagnosticError, match="no power"):
        (0 * run.u).convdiag.plot.spectrum()
    assert plt.get_fignums() == before
