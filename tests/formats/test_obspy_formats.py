import gzip
import zipfile

import pytest
from obspy import UTCDateTime
from obspy.core import event as ev
from obspy.core.inventory import Channel, Inventory, Network, Station
from survey_files import EVENTS, imported, reasons

from jointinv_core.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*(generic magnitude|is not mappable)")

NOON = UTCDateTime(2020, 1, 1, 12)


def origin(latitude=10.0, depth_m=10_000.0, seconds=0):
    return ev.Origin(time=NOON + seconds, latitude=latitude, longitude=20, depth=depth_m)


def event(*origins, stream="AA.X..HHZ", **more):
    pick = ev.Pick(
        time=origins[0].time + 4,
        phase_hint="P",
        waveform_id=ev.WaveformStreamID(seed_string=stream),
        time_errors=ev.QuantityError(0.05),
    )
    origins[0].arrivals = [ev.Arrival(pick_id=pick.resource_id, phase="P")]
    return ev.Event(origins=list(origins), picks=[pick], magnitudes=[ev.Magnitude(mag=2)], **more)


def catalogue(folder, *events, form="QUAKEML"):
    ev.Catalog(list(events)).write(str(folder / "plain"), form)
    return (folder / "plain").rename(folder / "events [1]*")


def channel(location="", latitude=10, elevation=500, depth=0, start=None):
    return Channel("HHZ", location, latitude, 20, elevation, depth, start_date=start)


def inventory(folder, **networks):
    """Each network has one station X, whose ground is that of `(elevation, *channels)`."""
    listed = [
        Network(code, [Station("X", channels[0].latitude, 20, ground, channels)])
        for code, (ground, *channels) in networks.items()
    ]
    Inventory(listed).write(str(folder / "stations.xml"), "STATIONXML")
    return folder / "stations.xml"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("title", ["QuakeML", "Nordic", "StationXML"])
def test_the_format_is_named_packed_or_not(tmp_path, caplog, title, pack):
    caplog.set_level("INFO")
    if title == "StationXML":
        name, path = "stations", inventory(tmp_path, AA=(500, channel()))
    else:
        name, path = "events", catalogue(tmp_path, event(origin()), form=title.upper())
    assert imported(tmp_path, **{name: pack(path.read_bytes())})[name].latitude.tolist() == [10]
    assert f": {title}, 1 rows" in caplog.text


def test_nordic_as_windows_saves_it(tmp_path):
    text = catalogue(tmp_path, event(origin()), form="NORDIC").read_text().replace("\n", "\r\n")
    assert imported(tmp_path, picks=text.encode("utf-16"))["picks"].travel_time_s.tolist() == [4]


def test_archives_are_not_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "events.zip", "w") as archive:
        archive.write(catalogue(tmp_path, event(origin())), "events.xml")
    with pytest.raises(InputError, match=r"events\.zip"):
        imported(tmp_path, events=tmp_path / "events.zip")


def test_the_preferred_origin_is_used(tmp_path):
    origins = origin(10), origin(10.09, seconds=1), origin(10.2)
    path = catalogue(tmp_path, event(*origins, preferred_origin_id=origins[1].resource_id))
    tables = imported(tmp_path, picks=path)
    assert tables["events"].latitude.tolist() == [10.09]
    assert tables["picks"][["travel_time_s", "sigma_s"]].to_numpy().tolist() == [[3, 0.05]]


def test_without_a_preferred_origin_the_last_is_used_and_counted(tmp_path, caplog):
    caplog.set_level("INFO")
    dangling = event(origin(13), origin(14), preferred_origin_id="smi:local/nowhere")
    path = catalogue(
        tmp_path, event(origin(10)), event(origin(11), origin(12)), dangling, ev.Event()
    )
    events = imported(tmp_path, picks=path)["events"]
    assert events.latitude[:3].tolist() == [10, 12, 14]
    assert reasons(events) == [None, None, None, "no coordinates"]
    assert events.event.is_unique
    assert "no preferred origin for 2 events" in caplog.text


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("form", ["QUAKEML", "NORDIC", "ZMAP", "SCML"])
def test_depths_are_kilometres_in_every_format(tmp_path, form):
    events = event(origin(depth_m=10_000)), event(origin(depth_m=-1100, seconds=90))
    path = catalogue(tmp_path, *events, form=form)
    first, again = (imported(tmp_path, events=path)["events"] for _ in range(2))
    assert first.depth_km.tolist() == [10, -1.1]
    assert first.event.tolist() == again.event.tolist()


def test_an_event_is_named_by_the_end_of_its_id(tmp_path):
    path = catalogue(tmp_path, event(origin(), resource_id="smi:agency/query?eventid=42"))
    assert imported(tmp_path, events=path)["events"].event.tolist() == ["42"]


def test_one_code_in_two_networks_is_two_stations(tmp_path):
    stations = inventory(tmp_path, AA=(500, channel()), BB=(500, channel(latitude=10.45)))
    path = catalogue(tmp_path, event(origin(), stream="BB.X.00.HHZ"))
    tables = imported(tmp_path, stations=stations, picks=path)
    assert tables["stations"].station.tolist() == ["AA.X", "BB.X"]
    assert tables["picks"].station.tolist() == ["BB.X"]
    message = 'line 2: station "X" matches both AA.X and BB.X. Write the network code.'
    with pytest.raises(InputError, match=message):
        imported(tmp_path, stations=stations, events=EVENTS, picks="# 1\nX 2 1 P")


def test_location_codes_only_tell_places_apart(tmp_path):
    together = (500, channel("00"), channel("10", elevation=499))
    borehole = (500, channel("00"), channel("10", depth=1200))
    path = catalogue(tmp_path, event(origin(), stream="BB.X.10.HHZ"))
    tables = imported(tmp_path, stations=inventory(tmp_path, AA=together, BB=borehole), picks=path)
    assert sorted(tables["stations"].station) == ["AA.X", "BB.X.00", "BB.X.10"]
    assert tables["picks"].station.tolist() == ["BB.X.10"]


def test_burial_counts_once_and_the_sea_floor_is_not_clamped(tmp_path):
    stations = inventory(
        tmp_path,
        AA=(500, channel(elevation=-700, depth=1200)),
        BB=(500, channel(elevation=500, depth=1200)),
        CC=(-4523, channel(elevation=-4523)),
    )
    heights = imported(tmp_path, stations=stations)["stations"].elevation_m
    assert heights.tolist() == [-700, -700, -4523]


def test_a_pick_goes_to_where_the_station_stood(tmp_path):
    day = UTCDateTime(2020, 1, 1, 12)
    epochs = channel(start=day - 9e6), channel(start=day - 9e5), channel(latitude=11, start=day)
    tables = imported(
        tmp_path,
        stations=inventory(tmp_path, AA=(500, *epochs)),
        events=EVENTS,
        picks="# 1\nX 2 1 P\n# 2\nX 2 1 P",
        differential_times="1 2 X 0 1 P",
    )
    latitude = tables["stations"].set_index("station").latitude
    assert len(latitude) == 2
    assert latitude[tables["picks"].station].tolist() == [10, 11]
    assert reasons(tables["differential_times"]) == ["station moved between the events"]
