"""The public shallow surveys, from their files to their reports."""

import numpy as np
import pytest
import xarray as xr

from jointinv_core.store.summaries import read_summary
from jointinv_core.store.tables import read_table, unrejected

pytestmark = pytest.mark.long


def phase_curve(paths):
    """The median of the lines' velocities, in m/s by frequency."""
    rows = unrejected(read_table(paths.table("dispersion"))).query("kind == 'phase'")
    return 1000 * rows.groupby(1 / rows["period_s"])["velocity_km_s"].median()


def show_shear(paths):
    shear = read_summary(paths.near_surface("summary.json"))["vs"]
    print({key: value for key, value in shear.items() if not key.startswith("average")})


def test_oysand_lies_within_the_published_bounds(run_study, field_data):
    paths = run_study("oysand", "near_surface")
    theirs = np.loadtxt(field_data / "shots-oysand-masw" / "Oysand_dc.txt", skiprows=1)
    wavelength, _, low, high = theirs[(theirs[:, 0] >= 3) & (theirs[:, 0] <= 25)].T
    ours = phase_curve(paths)
    ours = ours.set_axis(ours / ours.index).sort_index()
    velocity = np.interp(wavelength, ours.index, ours, left=np.nan, right=np.nan)
    inside = (low <= velocity) & (velocity <= high)
    print(f"\n{inside.sum()} of {len(inside)} inside")
    show_shear(paths)
    assert inside.mean() >= 0.8


def test_soda_lake_gives_both_volumes(run_study):
    paths = run_study("soda-lake", "near_surface")
    summary, model = (
        read_summary(paths.near_surface("summary.json")),
        xr.load_dataset(paths.near_surface("model.nc")),
    )
    shear, median_ms = summary["vs"], 1000 * summary["vp"]["median_absolute_residual_s"]
    print(f"\nmedian residual of first breaks {median_ms:.2f} ms")
    show_shear(paths)
    assert shear["converged_columns"] >= 0.8 * shear["columns"] and median_ms <= 1.5
    assert model["vp_vs"].notnull().sum() > 1000
    # The stronger ridge at 15 Hz, at 420 m/s, is an overtone.
    curve = phase_curve(paths)
    assert np.interp(15, curve.index, curve) < 300


def test_koenigsee_gets_a_report_of_vp_alone(run_study):
    paths = run_study("koenigsee")
    page = (paths.root / "report.html").read_text(encoding="utf-8")
    assert "near_surface/section_A" in page and "no Vs or Vs30" in page
