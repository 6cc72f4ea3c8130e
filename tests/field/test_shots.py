"""The public shot records, against what their authors published. `-s` prints the figures."""

import numpy as np
import pandas as pd
import pytest

from jointinv_core.store.gathers import read_gathers

pytestmark = pytest.mark.long


def test_soda_lake_first_breaks_match_the_published_ones(run_study, field_data):
    paths = run_study("soda-lake", "out/work/measured/picks_site.parquet")
    traces, picks = (
        read_gathers(paths.gathers).traces,
        pd.read_parquet(paths.measured("picks_site")),
    )
    (listing,) = (field_data / "shots-soda-lake-3d" / "03_proc" / "picks").glob("*.pck")
    shot, geophone, time, _ = np.loadtxt(listing, skiprows=120, max_rows=10935).T
    published = pd.Series(time - 0.010, [shot.astype(int) + 1000, geophone.astype(int)])
    keys = zip(traces["file"].str[5:10].astype(int), traces["channel"], strict=True)
    kept, live = picks["rejected"].isna(), traces["rejected"].isna()
    error_ms = 1000 * (picks["travel_time_s"] - published.reindex(keys).to_numpy())[kept].dropna()
    median, most = error_ms.abs().quantile([0.5, 0.9])
    print(f"{kept.sum()} picks on {live.sum()} live traces, {len(error_ms)} also published")
    print(f"ms apart: median {median:.2f}, 90 % {most:.2f}, bias {error_ms.median():+.2f}")
    print(f"median sigma {1000 * picks['sigma_s'][kept].median():.2f} ms")
    assert len(traces) == 44 * 96 and traces["timed"].all()
    assert not live[traces["channel"] == 48].any() and live.mean() > 0.95
    assert kept.sum() >= 0.8 * live.sum()
    assert median <= 1.5


def test_oysand_is_found_to_have_no_time_zero(run_study):
    paths = run_study("oysand", "out/work/measured/picks_site.parquet")
    traces = read_gathers(paths.gathers).traces
    assert list(traces.groupby("event")["offset_m"].min()) == [10, 15, 20, 30]
    assert traces["rejected"].isna().all() and not traces["timed"].any()
    assert set(pd.read_parquet(paths.measured("events_site"))["kind"]) == {"explosion"}
    assert pd.read_parquet(paths.measured("picks_site"))["rejected"].notna().all()
