import pytest
from survey_files import imported, reasons, utc

from jointinv_core.errors import InputError

NOON = 1577880000.0  # 2020-01-01T12:00:00


def origin(orid, evid, latitude, depth):
    start = f"{latitude:9.4f} {20:9.4f} {depth:9.4f} {NOON + orid:17.5f} {orid:8d} {evid:8d}"
    magnitudes = f"{-999:7.2f} {-1:8d} {-999:7.2f} {-1:8d} {2.5:7.2f}"
    return f"{start:128}{magnitudes}".ljust(237)


def event(evid, prefor):
    return f"{evid:8d} {'two words':15} {prefor:8d} {'-':15} {-1:8d}".ljust(76)


def assoc(arid, orid, phase):
    return f"{arid:8d} {orid:8d} {'A':6} {phase:8}".ljust(64) + f"{0:8.3f}".ljust(88)


def arrival(arid, seconds, deltim):
    return f"{'A':6} {NOON + seconds:17.5f} {arid:8d}".ljust(70) + f"{'P':8} - {deltim:6.3f}".ljust(
        153
    )


def site(ondate, latitude):
    return f"{'A':6} {ondate:8d} {-1:8d} {latitude:9.4f} {20:9.4f} {1.25:9.4f}".ljust(155)


@pytest.fixture
def database(tmp_path):
    tables = {
        "origin": [
            origin(1, 7, 10, 3),
            origin(2, 7, 10.1, 10),
            origin(3, 7, 10.2, 3),
            origin(4, 8, 11, 3),
            origin(5, 8, 11.1, -1.1),
            origin(6, 9, 12, -999),
        ],
        "event": [event(7, 2), event(8, 3), event(9, -1)],
        "assoc": [assoc(1, 1, "P"), assoc(1, 2, "Pn"), assoc(2, 5, "-"), assoc(3, 1, "S")],
        "arrival": [arrival(1, 6.5, 0.1), arrival(2, 8, -1), arrival(3, 9, -1)],
        "site": [site(2019001, 10.5)],
        "remark": ["of no use here"],
    }
    for name, lines in tables.items():
        (tmp_path / f"db.{name}").write_text("\n".join(lines) + "\n")
    return tmp_path / "db.*"


def test_preferred_origin_or_else_the_last(tmp_path, database, caplog):
    caplog.set_level("INFO")
    events = imported(tmp_path, picks=database)["events"]
    assert events.event.tolist() == ["7", "8", "9"]
    assert events.latitude.tolist() == [10.1, 11.1, 12]
    assert events.depth_km.fillna(99).tolist() == [10, -1.1, 99]
    assert events.time[0] == utc("2020-01-01 12:00:02")
    assert "no preferred origin for 1 events" in caplog.text


def test_each_arrival_is_one_pick(tmp_path, database):
    tables = imported(tmp_path, picks=database)
    picks = tables["picks"]
    assert picks.phase[:2].tolist() == ["Pn", "P"]
    assert picks.travel_time_s[:2].tolist() == [4.5, 3]
    assert picks.sigma_s.fillna(99).tolist() == [0.1, 99, 99]
    assert reasons(picks) == [None, None, "not of a preferred origin"]
    assert tables["stations"].elevation_m.tolist() == [1250]


def test_the_site_is_chosen_by_date(tmp_path, database):
    (tmp_path / "db.site").write_text(f"{site(2019001, 10.5)}\n{site(2021001, 10.9)}\n")
    tables = imported(tmp_path, picks=database)
    latitude = tables["stations"].set_index("station").latitude
    assert latitude[tables["picks"].station[0]] == 10.5
    assert latitude["A"] == 10.9


def test_a_stations_input_wins_over_site(tmp_path, database):
    tables = imported(tmp_path, picks=database, stations="XX.A 10.6 20 7")
    assert tables["stations"].iloc[:, :4].to_numpy().tolist() == [["XX.A", 20, 10.6, 7]]
    assert set(tables["picks"].station) == {"XX.A"}


@pytest.mark.parametrize("prefor", [8, 9])
def test_kb_core(tmp_path, prefor):
    loaded = "2020-01-01 00:00:00"
    rows = {
        "origin": f"{10.123456:11.6f} {20:11.6f} {3:9.4f} {NOON:17.5f} {123456789:9d} {7:9d} "
        f"{'':61} {4.5:7.2f} {-1:9d} {-999:7.2f} {-1:9d} {-999:7.2f}".ljust(235),
        "event": f"{7:9d} {'two words':32} {-1:{prefor}d} {'-':20} {-1:9d} ",
        "assoc": f"{987654321:9d} {123456789:9d} {'A':6} {'Pn':38} {0:8.3f}".ljust(138),
        "arrival": f"{'A':6} {NOON + 4:17.5f} {987654321:9d}{'':38}{'P':8} - {0.1:6.3f}".ljust(215),
        "site": f"{'A':6} {2019001:8d} {-1:8d} {10.5:11.6f} {-120:11.6f} {1.25:9.4f}".ljust(142),
    }
    for name, row in rows.items():
        (tmp_path / f"kb.{name}").write_text(row + loaded)
    tables = imported(tmp_path, picks=tmp_path / "kb.*")
    assert tables["events"].loc[0, ["event", "latitude", "magnitude"]].tolist() == [
        "7",
        10.123456,
        4.5,
    ]
    assert tables["picks"].loc[0, ["phase", "travel_time_s", "sigma_s"]].tolist() == ["Pn", 4, 0.1]
    assert tables["stations"].iloc[0, 1:4].tolist() == [-120, 10.5, 1250]


def test_a_shifted_row_is_refused(tmp_path, database):
    (tmp_path / "db.site").write_text(f"{site(2019001, 10.5)}\n {site(2021001, 10.9)}\n")
    with pytest.raises(InputError, match="line 2: its fields are not where"):
        imported(tmp_path, picks=database)


def test_a_missing_table_is_named(tmp_path, database):
    (tmp_path / "db.assoc").unlink()
    with pytest.raises(InputError, match="table assoc is missing"):
        imported(tmp_path, picks=database)
