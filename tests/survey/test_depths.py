"""One depth means the same in every text format. ObsPy's formats and CSS have their own tests."""

import pytest
from survey_files import imported

LINES = {
    "table": "{id},2020-01-0{id}T00:00:00,20.1,10.1,{depth}",
    "phase.dat": "# 2020 1 {id} 0 0 0.0 10.1 20.1 {depth} 1.0 0 0 0 {id}",
    "event.dat": "2020010{id} 0 10.1 20.1 {depth} 1.0 0 0 0 {id}",
    "GrowClust": "2020 1 {id} 0 0 0.0 10.1 20.1 {depth} 1.0 0 0 0 {id}",
}


@pytest.mark.parametrize("form", LINES)
def test_events_under_and_above_sea_level(tmp_path, form):
    lines = [LINES[form].format(id=id, depth=depth) for id, depth in ((1, 10.0), (2, -1.1))]
    heading = ["event,time,longitude,latitude,depth_km"] if form == "table" else []
    events = imported(tmp_path, events="\n".join(heading + lines))["events"]
    assert events["depth_km"].tolist() == [10, -1.1]
