import numpy as np
import pandas as pd
import pytest
from shot_files import head_wave_s, write_shot


@pytest.mark.long
def test_shot_records_reach_the_tables(tmp_path, snakemake):
    for n, x in enumerate([-3, 23, 49]):
        write_shot(tmp_path / f"{n}.sg2", (x, 0), seed=n)
    (tmp_path / "site.yaml").write_text("inputs: {shot_records: '*.sg2'}\nresults_dir: out")
    snakemake(tmp_path, "out/tables/picks.parquet", "--configfile", "site.yaml")
    stations, events, picks = (
        pd.read_parquet(tmp_path / "out" / "tables" / f"{name}.parquet")
        for name in ("stations", "events", "picks")
    )
    assert (len(stations), list(events["kind"]), len(picks)) == (24, ["shot"] * 3, 72)
    picks = picks[picks["rejected"].isna()]
    source = picks["event"].map(events.set_index("event")["x_m"])
    receiver = picks["station"].map(stations.set_index("station")["x_m"])
    assert len(picks) > 65 and set(picks["phase"]) == {"P"}
    assert np.abs(picks["travel_time_s"] - head_wave_s(abs(receiver - source))).max() < 0.0015
