"""GrowClust's lists of events and stations.

Its text xcordata is a dt.cc, and its velocity model and plainest station list are column text.
"""

import logging

import numpy as np
import pandas as pd

from jointinv_core.formats.bulletins.hypodd import listed_events
from jointinv_core.formats.text import Lines, is_number

log = logging.getLogger(__name__)

# By `evlist_fmt`: the columns of the id, the year, the latitude and the magnitude.
_COLUMNS = {0: (0, 1, 8, 7), 1: (13, 0, 6, 9), 2: (6, 0, 7, 10), 3: (0, 1, 7, -1)}
_FIXED_EVENT = r".{10}[ \d]{8}\d \d{4}( [ \d]\d){4} [ \d]\d\.\d{3} .. [-. \d]{5} . [-. \d]{9} "
_EVENT_SPANS = (
    *((11, 19), (21, 24), (26, 27), (29, 30), (32, 33), (35, 36), (38, 43)),
    *((48, 52), (56, 64), (66, 75), (77, 83)),
)
_CHANNEL = r".. \w.{4}(?=.{0,9}[A-Z]).{10}[- \d]{3}\d\.\d{5}[- \d]{5}\d\.\d{5}"
_CHANNEL_SPANS = ((1, 2), (4, 8), (19, 28), (29, 40))
_WITH_NETWORK = r"\w\w \w*[A-Za-z]\w*(\s+[-+]?[\d.]+){2,3}\s*$"


def is_event_list(head: Lines) -> bool:
    return _event_format(head) is not None


def _event_format(lines: Lines) -> int | None:
    """The `evlist_fmt` that the first line has."""
    if lines.text.iloc[:1].str.match(_FIXED_EVENT).any():
        return 0
    words = lines.text.iloc[0].split()
    if len(words) < 11 or not all(map(is_number, words[:11])):
        return None
    if not all(word.isdigit() for word in words[:5]):
        return None
    if len(words[1]) == 4:
        return 3 if len(words) in (13, 14) else None
    return {14: 1, 11: 2, 25: 2}.get(len(words))


def read_event_list(lines: Lines) -> dict[str, pd.DataFrame]:
    """Any `evlist_fmt`; number 2 is that of out.growclust_cat."""
    number, lines = _event_format(lines) or 0, lines[~lines.marked()]
    rows = lines.split() if number else lines.cut(_EVENT_SPANS)
    width = int(rows.count[0])
    rows.refuse(rows.count != width, f"not {width} columns, as in the first line.")
    name, year, latitude, magnitude = _COLUMNS[number]
    return {"events": listed_events(rows, name, year, latitude, magnitude % width)}


def is_station_list(head: Lines) -> bool:
    first = head.text.iloc[:1]
    return bool((first.str.match(_CHANNEL) | first.str.match(_WITH_NETWORK)).any())


def read_station_list(lines: Lines) -> dict[str, pd.DataFrame]:
    """Lines that start with a network code: one a channel in fixed columns, or one a station."""
    lines = lines[~lines.marked()]
    is_fixed = lines.text.iloc[:1].str.match(_CHANNEL).any()
    rows = lines.cut(_CHANNEL_SPANS) if is_fixed else lines.split()
    rows.refuse(~np.isin(rows.count, (4, 5)), "expected network station lat lon [elevation_m].")
    stations = rows.frame(
        network=rows.text(0),
        station=rows.text(1),
        latitude=rows.numbers(2, "latitude"),
        longitude=rows.numbers(3, "longitude"),
        elevation_m=rows.numbers(4, "elevation"),
    )
    if is_fixed and (again := stations.duplicated(["network", "station"])).any():
        log.info("%s: %d further channels; a station's first line counts", lines.path, again.sum())
        stations = stations[~again]
    return {"stations": stations}
