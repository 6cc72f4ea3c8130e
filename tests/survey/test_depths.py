"""One depth means the same in every text format. QuakeML and CSS have their own tests."""

import pytest
from survey_files import imported

LINES = {
    "table": "{id},2020-01-0{id}T00:00:00,20.1,10.1,{depth}",
    "phase.dat": "# 2020 1 {id} 0 0 0.0 10.1 20.1 {depth} 1.0 0 0 0 {id}",
    "event.dat": "2020010{id} 0 10.1 20.1 {depth} 1.0 0 0 0 {id}",
    "GrowClust": "2020 1 {id} 0 0 0.0 10.1 20.1 {depth} 1.0 0 0 0 {id}",
    "ISF": "Event {id:8} Somewhere\n\n"
    "   Date       Time        Err   RMS Latitude Longitude  Smaj  Smin  Az Depth   Err\n"
    f"2020/01/0{{id}} 00:00:00.00{'':15}10.1000   20.1000{'':17}{{depth:5}}"
    f"{'':39}uk ISC{'':13}{{id}}\n",
}
HEADINGS = {
    "table": ["event,time,longitude,latitude,depth_km"],
    "ISF": ["DATA_TYPE BULLETIN IMS1.0:short", "Bulletin"],
}


@pytest.mark.parametrize("form", LINES)
def test_events_under_and_above_sea_level(tmp_path, form):
    lines = [LINES[form].format(id=id, depth=depth) for id, depth in ((1, 10.0), (2, -1.1))]
    events = imported(tmp_path, events="\n".join(HEADINGS.get(form, []) + lines))["events"]
    assert events["depth_km"].tolist() == [10, -1.1]
