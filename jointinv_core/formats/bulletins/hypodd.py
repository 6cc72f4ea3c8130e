"""The files of hypoDD and tomoDD. station.dat and the flat form of dt.cc are plain column text."""

import numpy as np
import pandas as pd

from jointinv_core.formats.dates import duration, midnights
from jointinv_core.formats.text import Cells, Lines, is_number

_KINDS = {0: "earthquake", 1: "shot", 2: "explosion"}  # tomoDD's source types
_NO_CORRECTION = -999


def is_phase_dat(head: Lines) -> bool:
    return _numbers_in_header(head) in (14, 15)


def is_absolute_dat(head: Lines) -> bool:
    return _numbers_in_header(head) == 1


def is_dt(head: Lines) -> bool:
    return _numbers_in_header(head) in (2, 3)


def is_event_dat(head: Lines) -> bool:
    words = head.text.iloc[0].split()
    is_date = len(words[0]) == 8 and words[0].isdigit()
    return is_date and len(words) in (10, 11) and all(map(is_number, words))


def is_reloc(head: Lines) -> bool:
    words = head.text.iloc[0].split()
    is_dated = len(words) in (18, 24) and len(words[10]) == 4
    return is_dated and all(word.isdigit() for word in (words[0], *words[10:15]))


def _numbers_in_header(head: Lines) -> int:
    """How many words follow the # of the first line, if it starts with a number."""
    words = head[:1].unmarked().split().row(0)
    numeric = all(map(is_number, words[:9]))
    return len(words) if head.marked()[0] and numeric else 0


def read_phase_dat(lines: Lines) -> dict[str, pd.DataFrame]:
    headers, rows, block = lines.blocks()
    expected = "expected # yr mo dy hr mn sec lat lon depth mag eh ez rms id."
    headers.refuse(~np.isin(headers.count, (14, 15)), expected)
    clock = [headers.numbers(column, "origin time") for column in range(6)]
    events = _events(headers, _origin_times(headers, *clock), latitude_column=6)
    return {"events": events, "picks": _picks(rows, _ids(headers, 13, block))}


def read_absolute_dat(lines: Lines) -> dict[str, pd.DataFrame]:
    headers, rows, block = lines.blocks()
    headers.refuse(headers.count != 1, "expected # id.")
    return {"picks": _picks(rows, _ids(headers, 0, block))}


def read_event_dat(lines: Lines) -> dict[str, pd.DataFrame]:
    rows = lines[~lines.marked()].split()
    expected = "expected yyyymmdd hhmmsscc lat lon depth mag eh ez rms id."
    rows.refuse(~np.isin(rows.count, (10, 11)), expected)
    date, clock = rows.numbers(0, "date"), rows.numbers(1, "time")
    day = (date // 10_000, date // 100 % 100, date % 100)
    time = (clock // 1_000_000, clock // 10_000 % 100, clock % 10_000 / 100)
    return {"events": _events(rows, _origin_times(rows, *day, *time), latitude_column=2)}


def read_reloc(lines: Lines) -> dict[str, pd.DataFrame]:
    """hypoDD.reloc, or hypoDD.loc, which lacks the counts and residuals."""
    rows = lines[~lines.marked()].split()
    expected = "expected id lat lon depth x y z ex ey ez yr mo dy hr mi sec mag and so on."
    rows.refuse(rows.count != rows.count[0], expected)
    return {"events": listed_events(rows, name=0, year=10, latitude=1, magnitude=16)}


def read_dt(lines: Lines) -> dict[str, pd.DataFrame]:
    """dt.cc, or dt.ct, whose lines hold both travel times."""
    headers, rows, block = lines.blocks()
    headers.refuse(~np.isin(headers.count, (2, 3)), "expected # id1 id2, and otc in a dt.cc.")
    is_catalogue = len(rows) > 0 and rows.count[0] == 5
    width, expected = (5, "t1 t2") if is_catalogue else (4, "dt")
    rows.refuse(rows.count != width, f"expected station {expected} weight phase.")
    correction = np.nan_to_num(headers.numbers(2, "origin time correction"))[block]
    uncorrected = correction == _NO_CORRECTION
    subtracted = rows.numbers(2, "travel time") if is_catalogue else correction
    table = rows.frame(
        event_1=_ids(headers, 0, block),
        event_2=_ids(headers, 1, block),
        station=rows.text(0),
        dt_s=np.where(uncorrected, np.nan, rows.numbers(1, "time") - subtracted),
        weight=rows.numbers(width - 2, "weight"),
        phase=rows.text(width - 1),
        method="catalogue" if is_catalogue else "correlation",
        rejected=pd.Series("no origin time correction", range(len(rows))).where(uncorrected),
    )
    return {"differential_times": table}


def _ids(headers: Cells, column: int, block: np.ndarray) -> pd.Series:
    return headers.text(column).take(block).reset_index(drop=True)


def _origin_times(rows: Cells, *clock: np.ndarray) -> pd.Series:
    """From year, month, day, hour, minute and second. Second 60 runs into the next minute."""
    year, month, day, hour, minute, second = clock
    midnight = pd.Series(midnights(year, month, day)).dt.tz_localize("UTC")
    on_the_clock = (abs(hour) <= 24) & (abs(minute) <= 60) & (abs(second) < 100)
    rows.refuse(midnight.isna() | ~on_the_clock, "the origin time is not a date and a time of day.")
    return midnight + duration(hour * 3600 + minute * 60 + second)


def listed_events(rows: Cells, name: int, year: int, latitude: int, magnitude: int) -> pd.DataFrame:
    """From the columns given. The year leads the rest of the time, the latitude lon and depth."""
    clock = [rows.numbers(year + part, "origin time") for part in range(6)]
    return _hypocentres(rows, _origin_times(rows, *clock), name, latitude, magnitude)


def _events(rows: Cells, times: pd.Series, latitude_column: int) -> pd.DataFrame:
    """Both kinds of line go on: lat lon depth mag eh ez rms id [type]."""
    source_type = pd.Series(np.nan_to_num(rows.numbers(latitude_column + 8, "source type")))
    kind = source_type.map(_KINDS)
    rows.refuse(kind.isna(), "the source type is not 0 (earthquake), 1 (shot) or 2 (blast).")
    events = _hypocentres(rows, times, latitude_column + 7, latitude_column, latitude_column + 3)
    return events.assign(kind=kind.array)


def _hypocentres(
    rows: Cells, times: pd.Series, name: int, latitude: int, magnitude: int
) -> pd.DataFrame:
    return rows.frame(
        event=rows.text(name),
        time=times,
        latitude=rows.numbers(latitude, "latitude"),
        longitude=rows.numbers(latitude + 1, "longitude"),
        depth_km=rows.numbers(latitude + 2, "depth"),
        magnitude=rows.numbers(magnitude, "magnitude"),
    )


def _picks(rows: Cells, events: pd.Series) -> pd.DataFrame:
    """From lines of station, travel time, weight and phase. The weight may be left out."""
    weighted, phase = rows.count >= 4, rows.text(np.minimum(rows.count - 1, 3))
    named = phase.str.contains("[A-Za-z]").to_numpy(bool, na_value=False)
    rows.refuse((rows.count < 3) | ~named, "expected station travel_time weight phase.")
    weight = np.full(len(rows), np.nan)
    weight[weighted] = rows[weighted].numbers(2, "weight")
    return rows.frame(
        event=events,
        station=rows.text(0),
        travel_time_s=rows.numbers(1, "travel time"),
        weight=weight,
        phase=phase,
    )
