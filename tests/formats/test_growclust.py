import pytest
from survey_files import EVENTS, STATIONS, imported, utc

from jointinv_core.errors import InputError

WHEN, WHERE = "2012 10 13  5 53  3.814", " 39.66211 -119.68923   7.737"
RELOC = f"956586 {WHERE} 1.0 2.0 3.0 ******** 0.1 0.1 {WHEN} 1.5"


@pytest.mark.parametrize(
    "line",
    [
        f"{'':10}{956586:9d} {WHEN} le  1.50 l {WHERE}",
        f"{WHEN} {WHERE} 1.5 0.1 0.2 0.3 956586",
        f"{WHEN} 956586 {WHERE} 1.5",
        f"{WHEN} 956586 {WHERE} 1.5 1 1 717 3 15 10 0.00 0.01 -1.0 -1.0 -1.0 39.7 -119.7 7.5",
        f"956586 {WHEN} {WHERE} 0.04 1.00 1.13 1.5",
        f"{RELOC} 1",
        f"{RELOC} 182 137 612 11 0.007 0.043 1",
    ],
    ids=["evlist", "phase", "short catalogue", "catalogue", "hypoinverse", "loc", "reloc"],
)
def test_event_lists(tmp_path, line):
    events = imported(tmp_path, events=line.encode())["events"]
    assert events.drop(columns="rejected").to_dict("records") == [
        {
            "event": "956586",
            "time": utc("2012-10-13 05:53:03.814"),
            "longitude": -119.68923,
            "latitude": 39.66211,
            "depth_km": 7.737,
            "kind": "earthquake",
            "magnitude": 1.5,
        }
    ]


def test_a_short_line_is_named(tmp_path):
    with pytest.raises(InputError, match="line 2: not 11 columns"):
        imported(tmp_path, events=f"{WHEN} 1 {WHERE} 1.5\n{WHEN} 2 {WHERE}")


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("PAH    39.7106 -119.3854", "PAH"),
        ("NN PAH  39.7106 -119.3854 1500", "NN.PAH"),
        (
            f"NN PAH   HHZ --   {39.7106:10.5f}{-119.3854:12.5f} 1500 1996/01/01\n"
            f"NN PAH   HHE --   {39.7206:10.5f}{-119.3854:12.5f} 1500 1996/01/01",
            "NN.PAH",
        ),
    ],
)
def test_station_lists(tmp_path, content, name):
    stations = imported(tmp_path, stations=content)["stations"]
    assert stations.iloc[:, :3].to_numpy().tolist() == [[name, -119.3854, 39.7106]]


@pytest.mark.parametrize("header", ["# 1 2", "# 1 2 0.0"])
@pytest.mark.parametrize(("reverse", "dt_s"), [(False, 0.25), (True, -0.25)])
def test_xcordata_of_either_sign(tmp_path, header, reverse, dt_s):
    content = (f"{header}\n  A 0.25 0.9 P", {"reverse_sign": reverse})
    tables = imported(tmp_path, stations=STATIONS, events=EVENTS, differential_times=content)
    assert tables["differential_times"].dt_s.tolist() == [dt_s]
