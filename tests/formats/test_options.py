"""An option is obeyed or refused, and one that an error advises is obeyed."""

import numpy as np
import pytest
import xarray as xr
from pydantic import ValidationError
from survey_files import STATIONS, imported, inputs, utc

from jointinv_core.errors import InputError
from jointinv_core.formats.models.start_model import read_start_model
from jointinv_core.formats.models.terrain import read_relief
from jointinv_core.study.inputs import Inputs

PHASE = "# 2020 1 1 0 0 0.5 10.1 20.1 5 1 0 0 0 7\nA 1,250 1 P"
PARTS = "id lat lon date hr mn sec ms\n1 2 3 2020-01-01 12 0 5 250"
ZONED = "id,lat,lon,time,timezone\n1,2,3,2020-01-01 12:00,JST"
SITE = f"{'ZÜR':6} {2001001:8d} {-1:8d} {10:9.4f} {20:9.4f} {1:9.4f}".ljust(155).encode("cp1252")


@pytest.mark.parametrize(
    ("name", "content", "options", "column", "expected"),
    [
        ("picks", PHASE, {"decimal": ","}, "travel_time_s", 1.25),
        ("stations", SITE, {"encoding": "cp1252"}, "station", "ZÜR"),
        ("stations", "A,10,5,20,3", {"decimal": "."}, "longitude", 5),
        ("stations", "A 10 30.5 20 5.5", {"columns": {"latitude": 2}}, "longitude", 30.5),
        ("stations", "A 1.5 2 3\nB 2 1.5 2 3", {"columns": {"latitude": 2}}, "latitude", 1.5),
        ("stations", "sta lat lat_min lon\nA 1 3 2", {"columns": {"latitude": 2}}, "latitude", 1),
        ("events", PARTS, {"columns": {"second": 7}}, "time", utc("2020-01-01 12:00:05")),
        ("events", ZONED, {"units": {"time": "UTC+9"}}, "time", utc("2020-01-01 03:00")),
    ],
)
def test_advice_helps(tmp_path, name, content, options, column, expected):
    with pytest.raises(InputError, match=f"{next(iter(options))}: "):
        imported(tmp_path, **{name: content})
    assert imported(tmp_path, **{name: (content, options)})[name][column][0] == expected


@pytest.mark.parametrize(
    ("name", "content", "options", "message"),
    [
        ("stations", STATIONS, {"sheet": 2}, "`sheet` does not apply to column text"),
        ("stations", STATIONS, {"periods_s": [1]}, "`periods_s` does not apply"),
        ("stations", STATIONS, {"units": {"station": "m"}}, "takes no unit"),
        ("stations", "sta lat lon h\nA 1 2 3", {"units": {"elevation_m": "km"}}, "columns read"),
        ("stations", STATIONS.encode() + b"\0", {}, f"byte {len(STATIONS) + 1} is NUL"),
        ("picks", PHASE, {"decimal": ",", "date_order": "dmy"}, "`date_order` does not apply"),
        ("picks", PHASE.replace(".", ","), {"decimal": ","}, "picks.txt"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(tmp_path, name, content, options, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, **{name: (content, options)})


def test_depths_of_a_model_in_metres(tmp_path):
    with pytest.raises(InputError, match="depth of 20000 km"):
        read_start_model(inputs(tmp_path, start_model="0 5\n20000 6").start_model)
    layers = ("top vp\n0 5\n20 6", {"units": {"depth_km": "m"}})
    with pytest.raises(InputError, match="columns read are top_km, vp"):
        read_start_model(inputs(tmp_path, start_model=layers).start_model)


def test_records_take_no_options_of_tables():
    with pytest.raises(ValidationError, match="`units` is for tables"):
        Inputs(correlograms={"path": "a", "units": {"x_m": "km"}})
    assert Inputs(shot_records={"path": "a", "decimal": ",", "rate_hz": 1000})


@pytest.mark.parametrize(
    "time",
    ["2020-01-31 20:00", "2020013120", "20200131T1200Z", "1/31/2020 2:00 PM+02", "1580472000000"],
)
def test_offset_applies_to_times_without_their_own(tmp_path, time):
    events = (f"event,lat,lon,time\n1,2,3,{time}", {"units": {"time": "UTC+8"}})
    assert imported(tmp_path, events=events)["events"]["time"][0] == utc("2020-01-31 12:00")


@pytest.mark.parametrize(("unit", "metres"), [("feet", 30.48), ("cm", 1)])
def test_unit_and_undeclared_gap_of_a_grid(tmp_path, unit, metres):
    height = (("lat", "lon"), [[100, 100], [100, -32768]], {"units": unit})
    xr.Dataset({"z": height}, {"lat": [1, 2], "lon": [3, 4]}).to_netcdf(path := tmp_path / "a.nc")
    relief = read_relief(inputs(tmp_path, topography=path).topography)
    np.testing.assert_allclose(relief.elevation_m, [[metres, metres], [metres, np.nan]])
    with pytest.raises(InputError, match="`keep_metres` does not apply to NetCDF"):
        read_relief(inputs(tmp_path, topography=(path, {"keep_metres": True})).topography)
