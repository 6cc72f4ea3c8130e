"""Curves from published correlograms, through the workflow, against the published picks."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from jointinv_core.store.tables import read_table

pytestmark = pytest.mark.long


def errors(rows, period_s, velocity):
    """Ours, interpolated, over theirs; NaN unless our values on both sides are kept."""
    ours = rows["velocity_km_s"].where(rows["rejected"].isna())
    return np.interp(period_s, rows["period_s"], ours, left=np.nan, right=np.nan) / velocity - 1


@pytest.mark.parametrize(("kind", "column", "most"), [("group", 3, 0.02), ("phase", 4, 0.01)])
def test_utah_matches_aftan(run_study, field_data, kind, column, most):
    table = read_table(run_study("aftan-utah", "tables").table("dispersion"))
    theirs = np.loadtxt(next((field_data / "ccf-aftan-utah").glob("*_2_DISP.1")))
    theirs = theirs[(theirs[:, 2] >= 8) & (theirs[:, 2] <= 24)]
    median = np.median(abs(errors(table[table["kind"] == kind], theirs[:, 2], theirs[:, column])))
    print(f"\n{kind}: median difference {median:.2%}")
    assert median <= most


@pytest.fixture(scope="module")
def feidong(run_study):
    return run_study("feidong", "inversion")


@pytest.mark.parametrize(
    ("kind", "pattern", "most"),
    [
        ("group", "reference-disperpicker/group_velocity/*", 0.025),
        ("group", "reference-egfanalysis/disp/GDisp*", 0.025),
        ("phase", "reference-disperpicker/phase_velocity/*", 0.015),
        ("phase", "reference-egfanalysis/disp/CDisp*", 0.015),
    ],
)
def test_feidong_matches_the_published_picks(feidong, field_data, kind, pattern, most):
    curves = read_table(feidong.table("dispersion")).groupby(["kind", "station_1", "station_2"])
    found = []
    for path in (field_data / "ccf-feidong").glob(pattern):
        period_s, velocity = np.loadtxt(path, skiprows=2 * (path.suffix == ".dat")).T[:2]
        picked = (velocity > 0) & (period_s > 0.79) & (period_s < 3.01)
        rows = curves.get_group((kind, path.stem[-9:-5], path.stem[-4:]))
        found += [*errors(rows, period_s[picked], velocity[picked])]
    size = pd.Series(found).abs()
    print(
        f"\n{pattern}: values for {size.notna().mean():.1%} of {len(size)} picks; median "
        f"{size.median():.2%}; {(size.dropna() > 0.05).mean():.0%} over 5 %"
    )
    assert size.notna().mean() >= 0.6 and size.median() <= most


def test_feidong_shows_the_hefei_basin_in_the_west(feidong):
    table = read_table(feidong.table("dispersion"))
    assert table.groupby(["station_1", "station_2"]).ngroups == 160
    fit = read_table(feidong.fit("dispersion"))
    median = fit["residual"].abs().groupby(fit["kind"]).median().round(3).to_dict()
    print(f"\n{fit.groupby(['station_1', 'station_2']).ngroups} pairs; residuals {median} km/s")
    layer = xr.load_dataset(feidong.inversion("model.nc")).sel(depth=0.7, method="nearest")
    vs = layer["vs"].where((layer["coverage"] > 0) & (abs(layer["latitude"] - 31.85) < 0.07))
    west, east = (vs.where(abs(vs["longitude"] - at) < 0.05).mean() for at in (117.5, 117.78))
    assert west < 0.75 * east
