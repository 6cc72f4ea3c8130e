import numpy as np
import pytest
from obspy import UTCDateTime
from obspy.core.inventory import Channel, Inventory, Network, Response, Station

from jointinv_core.formats.records.responses import epochs_of, read_epochs, usable_spans

CHANNEL, DAY, PROBE_HZ = "XX.A..BHZ", 86_400, np.array([0.1, 1.0])
POLES = (-0.037 + 0.037j, -0.037 - 0.037j)


def channel(gain, start=0, end=DAY, dip=-90, poles=POLES):
    response = Response.from_paz([0j, 0j], list(poles), gain, 1.0, "M/S", "COUNTS")
    dates = {"start_date": UTCDateTime(start), "end_date": UTCDateTime(end)}
    return Channel("BHZ", "", 45, 10, 500, 1200, dip=dip, response=response, **dates)


@pytest.fixture
def written(tmp_path):
    def write(*channels):
        station = Station("A", 45, 10, 500, channels=list(channels))
        Inventory([Network("XX", [station])]).write(str(tmp_path / "[a]*.xml"), "STATIONXML")
        return read_epochs(tmp_path / "[a]*.xml")

    return write


def gains(epochs):
    spans = usable_spans(epochs, 0, DAY, PROBE_HZ)
    return [(first, last, round(one.transfer(PROBE_HZ)[1].real)) for first, last, one in spans]


def test_a_sensor_swap_splits_the_day(written, caplog):
    epochs = written(channel(100, end=43_199), channel(1600, start=43_200))
    assert gains(epochs) == [(0, 43_199, 100), (43_200, DAY, 1600)]
    assert not caplog.text


def test_a_conflicting_overlap_is_named_and_left_out(written, caplog):
    epochs = written(channel(100, end=50_000), channel(100, end=50_000), channel(1600, 40_000))
    assert gains(epochs) == [(0, 40_000, 100), (50_000, DAY, 1600)]
    assert "XX.A..BHZ: conflicting responses from 1970-01-01T11:06:40" in caplog.text


def test_a_sensor_that_points_down_is_turned_up(written):
    assert gains(written(channel(100, dip=90))) == [(0, DAY, -100)]


def test_an_unpaired_pole_is_flagged(written, caplog):
    gains(written(channel(100, poles=(POLES[0], POLES[0]))))
    assert "lacks its conjugate" in caplog.text


def test_burial_is_applied_once(written):
    assert written(channel(100))[0].place == (10, 45, -700)


def test_station_files_replace_the_responses_in_the_records(written):
    listed, embedded = written(channel(100)), written(channel(1600))
    assert gains(epochs_of(CHANNEL, listed, embedded)) == [(0, DAY, 100)]
    assert gains(epochs_of(CHANNEL, [], embedded)) == [(0, DAY, 1600)]
    assert gains(epochs_of("XX.B..BHZ", listed, embedded)) == [(0, DAY, 1)]


def test_a_table_has_no_epochs(tmp_path):
    (tmp_path / "a.csv").write_text("station,longitude,latitude\nA,1,2\n")
    assert read_epochs(tmp_path / "a.csv") == []
