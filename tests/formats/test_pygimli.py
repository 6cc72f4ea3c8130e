import numpy as np
import pytest
from survey_files import imported

from jointinv_core.errors import InputError

PROFILE = """4 # shot/geophone points
#x y
-1 0.5
0 0.25
2 0
4 -0.5
3 # measurements
#s g t
1 2 0.002
1 3 0.005
4 3 0.004
"""
AREA = """3
# x y z
500 700 12
500 704 13
503 700 14
4
# g s t/ms err/ms valid
002 001 8 0.5 1
003 001 6 0.25 0
001 001 0.1 1 1
001 003 7 0 1
0
"""


def test_a_profile_lies_along_x_and_its_y_is_height(tmp_path):
    tables = imported(tmp_path, picks=PROFILE)
    stations, events, picks = (tables[name] for name in ("stations", "events", "picks"))
    assert stations[["x_m", "y_m", "elevation_m"]].values.tolist() == [[0, 0, 0.25], [2, 0, 0]]
    assert events[["x_m", "depth_km"]].values.tolist() == [[-1, -0.0005], [4, 0.0005]]
    assert set(events.kind) == {"shot"} and set(picks.phase) == {"P"}
    assert picks.event.tolist() == ["line-1", "line-1", "line-4"]
    assert picks.station.tolist() == ["line-2", "line-3", "line-3"]
    assert picks.travel_time_s.tolist() == [0.002, 0.005, 0.004] and picks.rejected.isna().all()


def test_columns_go_by_their_names_and_bad_rows_keep_a_reason(tmp_path):
    tables = imported(tmp_path, picks=AREA)
    picks = tables["picks"].merge(tables["events"], on="event", suffixes=("", "_event"))
    assert picks.x_m.tolist() == [500, 500, 500, 503] and picks.depth_km[3] == -0.014
    assert picks.travel_time_s.tolist() == pytest.approx([0.008, 0.006, 0.0001, 0.007])
    np.testing.assert_equal(picks.sigma_s.to_numpy(), [0.0005, 0.00025, 0.001, np.nan])
    reasons = ["", "marked invalid", "shot and geophone at one place", ""]
    assert picks.rejected.fillna("").tolist() == reasons


@pytest.mark.parametrize(
    ("points", "north", "height"),
    [
        ("0 1 0\n2 1.5 0\n4 1.2 0", 0, 1.5),  # as pyGIMLi saves a profile
        ("0 0 1\n2 0 1.5\n4 0 1.2", 0, 1.5),
        ("0 1 0\n0 1.5 0\n4 1.2 0", 1.5, np.nan),
        ("0 290001 0\n2 290001.5 0\n4 290001.2 0", 290001.5, np.nan),
    ],
)
def test_three_columns_may_hold_a_profile_or_a_level_survey(tmp_path, points, north, height):
    station = imported(tmp_path, picks=f"3\n# x y z\n{points}\n1\n1 2 0.01")["stations"].iloc[0]
    np.testing.assert_equal([station.y_m, station.elevation_m], [north, height])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4 3 0.004", "5 3 0.004", r'line 11: "5" is not the number of a point; .* 1 to 4'),
        ("4 3 0.004", "4 0 0.004", 'line 11: "0" is not the number of a point'),
        ("0.005", "0.0O5", r'line 10: "0.0O5" is not a number \(t\)'),
        ("3 # m", "4 # m", "line 7: 4 picks are announced, but 3 follow"),
        ("3 # m", "2 # m", "line 11: more picks than the 2"),
        ("4 # s", "3 # s", "line 6: expected the number of picks"),
        ("4 # s", "5 # s", "line 7: not as many columns"),
        ("#s g t", "#a b rhoa", "line 9: name the 3 columns"),
        ("#s g t", "#s g t/us", 'the unit of "t" must be s or ms'),
        ("2 0\n", "2 nan\n", "line 5: a coordinate is missing"),
    ],
)
def test_a_damaged_file_names_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, picks=PROFILE.replace(old, new))
