"""From miniSEED files and a catalogue with rough picks to the table of differential times."""

import numpy as np
import obspy
import pandas as pd
import pytest

ORIGIN = pd.Timestamp("2024-03-01", tz="UTC")
STATIONS = {"A": (0.0, 9.0), "B": (11.0, -3.0), "C": (-8.0, -6.0)}
SPEEDS = {"P": 6.0, "S": 3.5}
PLACES = np.random.default_rng(0).normal([0, 0, 8], 0.3, (5, 3))


def travel_time(event, station, phase):
    return np.linalg.norm(PLACES[int(event)] - [*STATIONS[station], 0]) / SPEEDS[phase]


@pytest.fixture(scope="module")
def tables(tmp_path_factory, snakemake):
    folder, rng = tmp_path_factory.mktemp("events"), np.random.default_rng(1)
    picks = []
    for event in range(len(PLACES)):
        stream = obspy.Stream()
        for station, rate in zip(STATIONS, (100, 200, 100), strict=True):
            time = rng.uniform(-2, -1) + np.arange(12 * rate) / rate
            for component, phase in zip("ZNE", "PSS", strict=True):
                after = time - travel_time(event, station, phase) - 0.1
                counts = 1e4 * after * np.exp(-((after / 0.04) ** 2)) + rng.normal(0, 1, len(time))
                start = obspy.UTCDateTime(ORIGIN) + 3600 * event + time[0]
                header = {"network": "XX", "station": station, "channel": f"HH{component}"}
                stream += obspy.Trace(counts, header | {"starttime": start, "sampling_rate": rate})
            picks += [
                (event, station, p, travel_time(event, station, p) + rng.normal(0, 0.02))
                for p in "PS"
            ]
        stream.write(str(folder / f"{event}.mseed"), "MSEED")
    (folder / "broken.mseed").write_bytes(bytes(range(256)))

    events = pd.DataFrame(PLACES * [1000, 1000, 1], columns=["x_m", "y_m", "depth_km"])
    events = events.assign(event=events.index, time=ORIGIN + pd.to_timedelta(events.index, "h"))
    again = events[:1].assign(event="again", time=ORIGIN + pd.Timedelta(seconds=0.3))
    pd.concat([events, again]).assign(time=lambda e: e["time"].map(pd.Timestamp.isoformat)).to_csv(
        folder / "events.csv", index=False
    )
    picks += [("again", *pick[1:3], pick[3] - 0.3) for pick in picks[:4]]
    pd.DataFrame(picks, columns=["event", "station", "phase", "travel_time_s"]).to_csv(
        folder / "picks.csv", index=False
    )
    rows = [f"{name},{1000 * x},{1000 * y},0" for name, (x, y) in STATIONS.items()]
    (folder / "stations.csv").write_text("\n".join(["station,x_m,y_m,elevation_m", *rows]))
    (folder / "my.yaml").write_text(
        "inputs: {stations: stations.csv, events: events.csv, picks: picks.csv, "
        "event_records: '*.mseed'}\n"
        "differential: {catalogue: true}"
    )
    printed = snakemake(folder, "tables", "--configfile", "my.yaml").stdout
    out = folder / "results" / "my"
    assert "broken.mseed: not readable" in printed and "1 unreadable" in printed
    assert (out / "figures" / "aligned_events.png").is_file()
    assert not (out / "logs" / "correlate_shots.log").read_text()
    return {path.stem: pd.read_parquet(path) for path in (out / "tables").iterdir()}


@pytest.mark.parametrize(
    ("method", "rms_s"), [("correlation", (0, 3e-4)), ("catalogue", (0.015, 0.04))]
)
def test_every_pair_gets_its_true_difference(tables, method, rms_s):
    rows = tables["differential_times"].query(f"method == '{method}'")
    true = [
        travel_time(r.event_1, r.station, r.phase) - travel_time(r.event_2, r.station, r.phase)
        for r in rows.itertuples()
    ]
    assert len(rows) == 10 * 3 * 2 and rows["rejected"].isna().all()
    assert rms_s[0] < np.sqrt(np.mean((rows["dt_s"] - true) ** 2)) < rms_s[1]


def test_the_duplicate_and_its_picks_are_rejected(tables):
    assert tables["events"].set_index("event")["rejected"].dropna().to_dict() == {
        "again": "duplicate of 0"
    }
    assert (tables["picks"]["rejected"].notna() == (tables["picks"]["event"] == "again")).all()
