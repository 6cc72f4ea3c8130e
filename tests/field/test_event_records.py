"""Differential times from raw event records, through the workflow."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from jointinv_core.store.tables import read_table, unrejected

pytestmark = pytest.mark.long


def closures(table):
    """dt(a, b) + dt(b, c) - dt(a, c) for every triplet of events at one station and phase."""
    for _, rows in table.groupby(["station", "phase"]):
        dt = {(row.event_1, row.event_2): row.dt_s for row in rows.itertuples()}
        dt |= {(second, first): -value for (first, second), value in dt.items()}
        for a, b, c in combinations(sorted({first for first, _ in dt}), 3):
            if {(a, b), (b, c), (a, c)} <= dt.keys():
                yield dt[a, b] + dt[b, c] - dt[a, c]


def test_ridgecrest_delays_match_fdtcc_within_a_sample(run_study, field_data):
    """FDTCC shifts by whole samples of 10 ms."""
    ours = unrejected(
        read_table(run_study("ridgecrest-pair", "tables").table("differential_times"))
    )
    assert (ours["event_1"] == "1").all()
    ours = ours.assign(station=ours["station"].str.removeprefix("PB.")).set_index(
        ["station", "phase"]
    )
    file, names = (
        field_data / "quakes-ridgecrest-pair" / "dt.cc",
        ["station", "dt_s", "coefficient", "phase"],
    )
    theirs = pd.read_csv(file, sep=r"\s+", comment="#", names=names).set_index(["station", "phase"])
    apart_ms = 1000 * (ours["dt_s"].reindex(theirs.index) - theirs["dt_s"])
    print(f"\nours less FDTCC's (ms): {apart_ms.round(1).to_dict()}")
    assert len(apart_ms) == 4 and (apart_ms.abs() < 10).all()


def test_alpine_fault_triplets_close_and_duplicates_are_not_relocated(run_study):
    paths = run_study("alpine-fault", "inversion")
    closure = np.abs(list(closures(unrejected(read_table(paths.table("differential_times"))))))
    print(f"\n{len(closure)} triplets close to a median of {1000 * np.median(closure):.2f} ms")
    assert len(closure) > 100 and np.median(closure) <= 0.005
    events = read_table(paths.inversion("events.parquet"))
    assert len(events) == 40 and events["relocated"].all()
    # One pair is two earthquakes, 0.7 s apart: the records show both S waves.
    soon_after = events["event"][events["time"].sort_values().diff() < pd.Timedelta(seconds=3)]
    assert soon_after.tolist() == ["20130905T020815.000"]
    fit = read_table(paths.fit("differential_times"))
    print(f"median residual {1000 * fit['residual'].abs().median():.2f} ms over {len(fit)} rows")
