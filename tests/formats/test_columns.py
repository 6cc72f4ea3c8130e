import numpy as np
import pandas as pd
import pytest
from survey_files import EVENTS, STATIONS, imported, utc

from jointinv_core.errors import InputError

CSV = "station,longitude,latitude,elevation_m\nNA,20,10,100\n001,21,11,-5\n1E3,22,12,7\n"


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        CSV.replace(",", ";"),
        CSV.replace(",", "\t"),
        CSV.replace(",", "   "),
        CSV.replace(",", " , "),
        CSV.replace("\n", "\r\n"),
        CSV.replace("NA", '"NA"'),
        CSV.encode("utf-8-sig"),
        CSV.encode("utf-16"),
        f"# Z\xfcrich\n\n{CSV}\n\n".encode("cp1252"),
        f"# a title\n# {CSV}",
        CSV.replace("station,longitude,latitude,elevation_m", "Code,LON,stla,Elevation (m)"),
        "NA 10 20 100\n001 11 21 -5\n1E3 12 22 7",
        "NA\t10 20\t100 1\n001\t11 21\t-5 1\n1E3\t12 22\t7 1",
    ],
)
def test_spellings_of_one_station_list(tmp_path, content):
    stations = imported(tmp_path, stations=content)["stations"]
    assert stations.iloc[:, :4].to_numpy().tolist() == [
        ["NA", 20, 10, 100],
        ["001", 21, 11, -5],
        ["1E3", 22, 12, 7],
    ]


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("20 10 -3.5", {}),
        (
            "n,E,N,FAA,Mine\n1,20,10,9,-3.5",
            {"longitude": "E", "latitude": 3, "anomaly_mgal": "mine"},
        ),
        ("10 20 800 -3.5", {"longitude": 2, "latitude": 1, "anomaly_mgal": 4}),
        ("lon,lat,anomaly,iso\n20,10,9,-3.5", {"anomaly_mgal": "iso"}),
    ],
)
def test_columns_by_name_or_number(tmp_path, content, columns):
    row = imported(tmp_path, gravity=(content, {"columns": columns}))["gravity"].iloc[0]
    assert (row.longitude, row.latitude, row.anomaly_mgal) == (20, 10, -3.5)


@pytest.mark.parametrize(
    "time",
    [
        "2021-01-01T00:00:00.25",
        "2021-01-01 00:00:00.25Z",
        "2021-01-01T02:00:00.25+02:00",
        "2020-12-31T23:59:60.25",
        "1609459200.25",
    ],
)
def test_spellings_of_one_time(tmp_path, time):
    events = imported(tmp_path, events=f"id,time,lon,lat\n1,{time},20,10")["events"]
    assert events.time[0] == utc("2021-01-01 00:00:00.25")
    assert np.isnan(events.depth_km[0])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "stations",
            "A 10 20\n\nB 1O 20",
            r'stations.txt, line 3: "1O" is not a number \(latitude',
        ),
        ("stations", "A 10 20\nB 10", "line 2: too few columns"),
        ("stations", "A 120 20", "line 1: latitude .* swapped"),
        ("stations", "sta,lon,lat\nA,20,10,5", "line 2: the number of columns"),
        ("stations", "", "empty"),
        ("stations", b"\x00\x01\x02", "not in a format"),
        ("stations", "<?xml version='1.0'?><FDSN", "XML is damaged"),
        ("stations", ("A 10 20", {"columns": {"lattitude": 2}}), '"lattitude" in `columns`'),
        ("stations", ("A 10 20", {"columns": {"latitude": 7}}), "column 7"),
        ("stations", (CSV, {"columns": {"latitude": "N"}}), 'no column "N". It has: station'),
        ("events", "id,time,lon,lat\n1,01/02/2020,20,10", 'line 2: "01/02/2020" .* date_order'),
        ("events", "id,lon,lat,kind\n1,20,10,quake", 'line 2: kind "quake" is not one of'),
        ("gravity", "20 10 800 -3.5", "cannot tell which column"),
        ("gravity", b"PAR1 and no more", "not a readable Parquet"),
        ("picks", "# 1 2 0\nA 0.1 1 P", "differential times.* listed as picks"),
    ],
)
def test_bad_files_are_named(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, **{name: content})


def test_parquet_of_other_types(tmp_path):
    picks = {"evid": [2], "sta": pd.Categorical(["B"]), "phase": ["S"]}
    pd.DataFrame(picks | {"pick_time": [utc("2020-01-02 00:00:03.5")]}).to_parquet(tmp_path / "p")
    row = imported(tmp_path, stations=STATIONS, events=EVENTS, picks=tmp_path / "p")["picks"].iloc[
        0
    ]
    assert (row.event, row.station, row.travel_time_s) == ("2", "B", 3.5)
