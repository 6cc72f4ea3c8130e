import csv
import logging
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
from finished import Earth, write_result
from lxml import etree
from pyproj import Geod

from jointinv_core.export.aliases import event_numbers, station_aliases
from jointinv_core.export.catalogue import export_catalogue
from jointinv_core.study.export import ExportSettings

EARTH = Earth(2.0, (179.99, -38.0))
IDS = ["=1+1", "1", "é <b> #2", "blast"]
LISTED = pd.to_datetime(
    ["2020-12-31T23:59:59.900", "2021-03-04T00:02:43.600", None, "2021-05-05T10:00:00.000"],
    utc=True,
)
SHIFT_S = np.array([0.0974, -0.2031, 0.05, 0.0])
FOUND = LISTED + pd.to_timedelta(np.round(1e6 * SHIFT_S), unit="us")
PLACES = {
    "longitude": [-179.95, 179.96, 179.9, 179.99],
    "latitude": [-38.04, -37.97, -38.0, -38.0],
    "depth_km": [10.0, -1.1, 4.0, np.nan],
}


def exported(root, earth=EARTH, relocated=None, **tables):
    paths = write_result(root, earth.fields(), relocated, residual=0.03, **tables)
    export_catalogue(root / "out", paths, "my survey", ExportSettings().formats)
    return root / "out"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    kinds = ["earthquake"] * 3 + ["shot"]
    errors = {"error_x_km": 0.3, "error_y_km": 0.4, "error_depth_km": 0.7, "error_time_s": 0.02}
    return exported(
        tmp_path_factory.mktemp("result"),
        relocated={"time": FOUND, "origin_shift_s": SHIFT_S, **errors},
        stations={
            "station": ["AA.X", "BB.X", "AA.SEA"],
            "longitude": [179.99, -179.9, 179.9],
            "latitude": -38.0,
            "elevation_m": [np.nan, 500, -4523],
        },
        events={"event": IDS, "time": LISTED, "kind": kinds, "magnitude": [2.5] + [None] * 3}
        | PLACES,
        picks={
            "event": [IDS[0], IDS[1], IDS[0], IDS[0], IDS[3]],
            "station": ["AA.X", "AA.X", "BB.X", "AA.SEA", "AA.X"],
            "phase": list("PPSPP"),
            "travel_time_s": [2.0, 2.3, 4.0, 3.0, 1.0],
            "weight": [1, 1, 0.5, 0, 1],
            "rejected": [None, None, None, "weight 0", None],
        },
        differential_times={
            "event_1": IDS[0],
            "event_2": [IDS[1], IDS[1], IDS[1], IDS[3]],
            "station": ["AA.X", "BB.X", "AA.SEA", "AA.X"],
            "phase": "P",
            "dt_s": -0.3,
            "coefficient": 0.9,
            "weight": [1, 0, 1, 1],
            "method": ["correlation", "correlation", "catalogue", "correlation"],
            "rejected": [None, "weight 0", None, None],
        },
    )


def words(path):
    return [line.split() for line in path.read_text().splitlines()]


def test_quakeml_is_valid_and_obspy_finds_the_events(out):
    schema = Path(obspy.__file__).parent / "io/quakeml/data/QuakeML-1.2.rng"
    etree.RelaxNG(etree.parse(schema)).assertValid(etree.parse(out / "quakeml.xml"))
    first, second, shot = obspy.read_events(out / "quakeml.xml", "QUAKEML")
    origin = first.preferred_origin()
    assert first.resource_id.id.endswith("/event/~3d1~2b1")
    assert origin.time == obspy.UTCDateTime("2020-12-31T23:59:59.9974")
    assert (origin.longitude, origin.latitude, origin.depth) == (-179.95, -38.04, 10_000)
    assert (origin.depth_errors.uncertainty, origin.time_errors.uncertainty) == (2100, 0.06)
    assert origin.depth_errors.confidence_level == 68.3
    steps = [(origin.longitude_errors.uncertainty, 0), (0, origin.latitude_errors.uncertainty)]
    metres = [Geod(ellps="WGS84").inv(0, -38.04, east, north - 38.04)[2] for east, north in steps]
    assert metres == pytest.approx([900, 1200], rel=1e-3)
    assert (origin.quality.used_phase_count, origin.quality.standard_error) == (2, 0.03)
    assert first.preferred_magnitude().mag == 2.5 and not second.magnitudes
    assert second.preferred_origin().depth == -1100
    assert shot.event_type == "controlled explosion" and shot.preferred_origin().depth is None


def test_obspy_finds_each_arrival_of_phase_dat_at_its_instant(out):
    first, second, untimed = obspy.read_events(out / "hypodd" / "phase.dat", "HYPODDPHA")
    origin = first.origins[0]
    assert origin.time == obspy.UTCDateTime(2021, 1, 1) and not untimed.picks
    assert (origin.longitude, origin.latitude, origin.depth) == (-179.95, -38.04, 10_000)
    arrivals = [
        (p.waveform_id.station_code, p.phase_hint, p.time) for p in first.picks + second.picks
    ]
    assert arrivals == [
        ("AAX", "P", obspy.UTCDateTime("2021-01-01T00:00:01.9")),
        ("BBX", "S", obspy.UTCDateTime("2021-01-01T00:00:03.9")),
        ("AAX", "P", obspy.UTCDateTime("2021-03-04T00:02:45.9")),
    ]
    assert [arrival.time_weight for arrival in origin.arrivals] == [1, 0.5]


def test_dt_cc_is_one_minus_two_from_the_origin_times_of_event_dat(out):
    first, second, _ = words(out / "hypodd" / "event.dat")
    assert (first[:2], first[9], len(first)) == (["20210101", "0"], "2", 10)
    assert (second[:2], second[9], float(second[4])) == (["20210304", "24340"], "1", -1.1)
    # The arrivals are at 00:00:01.9 and 00:02:45.9: 1.9 s and 2.5 s after those.
    assert words(out / "hypodd" / "dt.cc") == [
        ["#", "2", "1", "0.0"],
        ["AAX", "-0.600000", "0.81", "P"],
    ]


def test_reloc_has_hypodds_columns(out):
    rows = np.loadtxt(out / "hypodd" / "hypoDD.reloc")
    assert rows.shape == (3, 24) and rows[:, 4:7].sum(axis=0) == pytest.approx(0, abs=0.01)
    assert list(rows[0, :4]) == [2, -38.04, -179.95, 10]
    # 0.09 degrees east, 0.07 south and 11.1 km down.
    assert rows[0, 4:7] - rows[1, 4:7] == pytest.approx([7904, -7770, 11_100], rel=2e-3)
    assert list(rows[0, 7:17]) == [300, 400, 700, 2020, 12, 31, 23, 59, 59.9974, 2.5]
    assert list(rows[1, 17:]) == [1, 0, 1, 0, 0.03, 0.03, 1]


def test_stations_and_the_keys(out):
    stations = {name: list(map(float, row)) for name, *row in words(out / "hypodd" / "station.dat")}
    assert stations == {
        "AAX": [-38, 179.99, 1100],  # on the ground
        "BBX": [-38, -179.9, 500],
        "SEA": [-38, 179.9, -4523],
    }
    aliases, ids = (
        pd.read_csv(out / "hypodd" / f"{n}.csv") for n in ("station_aliases", "event_ids")
    )
    assert aliases.set_index("alias")["station"]["BBX"] == "BB.X"
    assert ids.set_index("id")["event"].to_dict() == {2: "'=1+1", 1: "1", 3: IDS[2]}


def test_csv_keeps_text_as_text_and_numbers_as_numbers(out):
    with (out / "events.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["event"] for row in rows] == ["'=1+1", *IDS[1:]]
    assert (rows[1]["time"], rows[1]["depth_km"]) == ("2021-03-04T00:02:43.396900Z", "-1.1")
    assert rows[2]["time"] == "" and rows[0]["jointinv_format_version"] == "1"


def test_vtk_events_have_z_up(out):
    points = (out / "events.vtk").read_bytes().partition(b"POINTS 3 double\n")[2][:72]
    x, y = EARTH.cells(-179.95, -38.04)
    assert np.frombuffer(points, ">f8")[:3] == pytest.approx([2 * x, 2 * y, -10])


@pytest.mark.parametrize(
    ("earth", "events", "files", "reason"),
    [
        (EARTH, None, "", "no events"),
        (
            Earth(0.002, (0, 0), True),
            {"x_m": [1], "y_m": 2, "kind": "shot"},
            "events.csv events.vtk",
            "quakeml: skipped, as a local survey",
        ),
        (
            EARTH,
            {"longitude": [180], "latitude": -38, "kind": "shot"},
            "events.csv events.vtk",
            "hypodd: skipped, as the study has no earthquake",
        ),
        (
            EARTH,
            {"longitude": [180], "latitude": -38, "kind": "earthquake"},
            "event.dat event_ids.csv events.csv events.vtk hypoDD.reloc phase.dat station.dat "
            "station_aliases.csv",
            "dt.cc: skipped",
        ),
    ],
)
def test_what_a_study_lacks_is_skipped_with_a_reason(
    tmp_path, caplog, earth, events, files, reason
):
    with caplog.at_level(logging.INFO):
        out = exported(tmp_path, earth, events=events and events | {"event": "a", "depth_km": 0})
    assert out.is_dir() and reason in caplog.text
    assert sorted(path.name for path in out.rglob("*.*")) == files.split()


def test_event_numbers_are_unique_and_keep_those_that_fit():
    names = ["a", "1", "01", "999999999", "1000000000", "3", "-3"]
    assert event_numbers(names) == [2, 1, 4, 999_999_999, 5, 3, 6]


def test_station_aliases_are_unique_short_and_plain():
    names = ["NC.CAL", "AA.X", "BB.X", "CC.AAX", "BB.X@2003-01-31", "101.5", "a b/c", "北", "X_1"]
    names += [f"geophone{n}" for n in range(120)]
    aliases = station_aliases(names)
    assert (aliases[0], aliases[3], *aliases[5:7]) == ("CAL", "AAX", "101.5", "abc")
    assert len(set(aliases)) == len(names)
    assert all(0 < len(alias) <= 7 and alias.isascii() for alias in aliases)
