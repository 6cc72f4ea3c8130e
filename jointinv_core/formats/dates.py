"""Instants as people write them."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from jointinv_core.formats.numerals import containing, given, matching, plain_numbers

TIME_OF_DAY = r"\d\d?:\d\d?(?:[:\s].*|[zZ])?|\d{6}(?:[.,]\d*)?[zZ]?"

_EPOCH_SECONDS = (1e8, 1e10)  # 1973 to 2286; other numbers are more likely something else
_DATE_AND_HOUR = r"(?:19|20)\d\d(?:0[1-9]|1[012])[0-3]\d[012]\d"
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number for number, name in enumerate(_MONTHS.split(), 1) for length in (3, 4, 9)
}
_DATE = (
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?(?P<first>\d{1,4}|[a-z]+)(?P<mark>[-/. ]+)"
    r"(?P<second>\d\d?|[a-z]+)[-/., ]+(?P<third>\d{4}|\d\d?)(?P<rest>[t\s_,:z-].*)?$"
)
_CLOCK = (
    r"^[t\s_,:-]*(?:(?P<hour>\d\d?)[: ](?P<minute>\d\d?)(?:[: ] ?(?P<second>\d\d?(?:\.\d*)?))?)?"
    r"\s*(?P<half>[ap]m)?\s*(?P<utc>z|utc|gmt)?\s*(?:(?P<hours>[-+]\d\d?):?(?P<minutes>\d\d)?)?$"
)
_ORDERS = {"ymd": (0, 1, 2), "dmy": (2, 1, 0), "mdy": (2, 0, 1)}  # where year, month and day stand


def duration(seconds: np.ndarray) -> np.ndarray:
    """Seconds as time spans, to the microsecond; NaT if not a number, or beyond any calendar."""
    seconds = np.where(abs(seconds) < 1e11, seconds, np.nan)
    return np.round(seconds * 1e6).astype("timedelta64[us]")


def from_epoch(seconds: np.ndarray) -> pd.Series:
    return pd.Series(np.datetime64(0, "us") + duration(seconds)).dt.tz_localize("UTC")


def instants(words: pd.Series, order: str | None, ahead_s: float) -> tuple[pd.Series, np.ndarray]:
    """UTC, or NaT for other words; and which cells are dates in an order that nothing settles.

    Times that state no zone of their own are `ahead_s` ahead of UTC.
    """
    undecided = np.zeros(len(words), bool)
    for zone in (None, "UTC"):
        try:
            pc.cast(pa.array(words[:100]), pa.timestamp("us", zone))  # a cast that fails is slow
            times = pc.cast(pa.array(words), pa.timestamp("us", zone))
        except pa.ArrowInvalid:
            continue
        times = times.to_numpy(zero_copy_only=False) - duration(np.array(0 if zone else ahead_s))
        return pd.Series(times).dt.tz_localize("UTC"), undecided
    times = from_epoch(_epoch_seconds(words))
    if (rest := times.isna().to_numpy()).any():
        spelled, undecided[rest] = _spelled(words[rest], order, ahead_s)
        times[rest] = spelled.array
    return times, undecided


def with_decimal_seconds(clock: pd.Series) -> pd.Series:
    """Beside a date, 140453440 is 140453.440 and not a day in 1974. Leading zeros may be lost."""
    written = clock[given(clock)]
    if (
        matching(written, r"\d{1,8}|(?:[01]\d|2[0-3])\d{7}").all()
        and (written.str.len() == 9).any()
    ):
        padded = clock.mask(matching(clock, r"\d+"), clock.str.zfill(9))
        return padded.str.replace(r"^(\d{6})(\d{3})$", r"\1.\2", regex=True)
    return clock


def midnights(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """NaT where there is no such day. Years of two digits run from 1960 to 2059."""
    year = np.where(year < 100, year + np.where(year < 60, 2000, 1900), year)
    valid = (year >= 1800) & (year < 2200) & np.isin(month, range(1, 13)) & (year % 1 == 0)
    valid &= np.isin(day, range(1, 32))
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(int).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.where(valid, day - 1, 0).astype(int)
    valid &= days.astype("datetime64[M]") == months
    return np.where(valid, days.astype("datetime64[us]"), np.datetime64("NaT", "us"))


def _since_midnight(hour: np.ndarray, minute: np.ndarray, second: np.ndarray) -> np.ndarray:
    """NaT where the clock shows no such time. Second 60 runs into the next minute."""
    valid = (
        np.isin(hour, range(25)) & (minute >= 0) & (minute <= 60) & (second >= 0) & (second < 61)
    )
    return duration(np.where(valid, hour * 3600 + minute * 60 + second, np.nan))


def _epoch_seconds(words: pd.Series) -> np.ndarray:
    """Of the numbers that count seconds, or by their 13 digits milliseconds, from 1970."""
    if matching(words.dropna(), _DATE_AND_HOUR).all():  # as seconds they would lie in the 2030s
        return np.full(len(words), np.nan)
    numbers = plain_numbers(words)
    if numbers is None:
        numeric = words.where(matching(words, r"-?\d+(?:[.,]\d*)?(?:[eE]\+?\d\d?)?"))
        numbers = _floats(pa.array(numeric.str.replace(",", ".", regex=False)))
    seconds = np.where((numbers >= 1e12) & (numbers < 1e13), numbers / 1000, numbers)
    likely = (_EPOCH_SECONDS[0] < abs(seconds)) & (abs(seconds) < _EPOCH_SECONDS[1])
    near_1970 = (abs(seconds) > 1e6) & (abs(seconds) <= _EPOCH_SECONDS[0])
    is_epoch = likely | near_1970 & (likely.sum() > near_1970.sum())
    return np.where(is_epoch, seconds, np.nan)


def _spelled(words: pd.Series, order: str | None, ahead_s: float) -> tuple[pd.Series, np.ndarray]:
    text = pc.utf8_lower(pa.array(words))
    text = pc.replace_substring_regex(text, "[\xa0\u202f]", " ")
    text = pc.replace_substring_regex(text, r"^(\d{4})(\d\d)(\d\d)", r"\1-\2-\3 ")
    date = _groups(text, _DATE)
    days, undecided = _days(date, order)
    rest = pc.replace_substring_regex(date["rest"], r"(\d),(\d)", r"\1.\2")
    rest = pc.replace_substring_regex(rest, r"^[t _-]*(\d\d)(\d\d)(\d\d)", r"\1:\2:\3")
    rest = pc.replace_substring_regex(rest, r"^[t _-]*(\d\d)(\d\d)($|z)", r"\1:\2\3")
    rest = pc.replace_substring_regex(rest, r"^ (\d\d)$", r"\1:00")
    clock = _groups(rest, _CLOCK)
    hour, minute, second, hours, minutes = (
        np.nan_to_num(_floats(clock[name]))
        for name in ("hour", "minute", "second", "hours", "minutes")
    )
    morning, afternoon = (containing(clock["half"], half) for half in ("am", "pm"))
    hour = np.where(morning & (hour == 12), 0, hour + 12 * (afternoon & (hour < 12)))
    hour[clock["hour"].is_null().to_numpy(zero_copy_only=False)] = np.nan
    ahead = hours * 3600 + np.where(containing(clock["hours"], "-"), -60, 60) * minutes
    ahead = np.where(
        containing(clock["utc"], ".") | containing(clock["hours"], "."), ahead, ahead_s
    )
    times = days + _since_midnight(hour, minute, second) - duration(ahead)
    return pd.Series(times).dt.tz_localize("UTC"), undecided


def _days(date: dict[str, pa.Array], order: str | None) -> tuple[np.ndarray, np.ndarray]:
    """A year of four digits or a month's name shows the order. Else the whole column must."""
    parts = [date[name] for name in ("first", "second", "third")]
    numbers = [_date_numbers(part) for part in parts]
    read = {name: midnights(*(numbers[at] for at in places)) for name, places in _ORDERS.items()}
    shown = {
        "ymd": numbers[0] > 99,
        "mdy": containing(parts[0], "[a-z]"),
        "dmy": containing(parts[1], "[a-z]"),
    }
    days = np.select(list(shown.values()), [read[name] for name in shown], np.datetime64("NaT"))
    unshown = ~np.any(list(shown.values()), axis=0) & ~np.isnan(numbers[0])
    orders = [order] if order else ["dmy", "mdy"] if (numbers[2][unshown] > 99).all() else [*read]
    counts = {name: (~np.isnat(read[name][unshown])).sum() for name in orders}
    first, *others = (name for name in orders if counts[name] == max(counts.values()))
    if first == "dmy" and "ymd" not in others and containing(date["mark"], r"\.")[unshown].all():
        others = []  # nobody writes the month first with dots
    undecided = np.zeros(len(days), bool)
    for other in others:
        undecided |= unshown & (read[other].view(int) != read[first].view(int))
    return np.where(unshown, read[first], days), undecided


def _date_numbers(part: pa.Array) -> np.ndarray:
    coded = pc.dictionary_encode(part)
    words = coded.dictionary.to_pylist()
    numbers = [int(word) if word.isdigit() else _MONTH_NUMBERS.get(word) for word in words]
    return pa.array(numbers, pa.float64()).take(coded.indices).to_numpy(zero_copy_only=False)


def _groups(text: pa.Array, pattern: str) -> dict[str, pa.Array]:
    """Null where the pattern does not match, and empty for a group that takes no part."""
    found = pc.extract_regex(text, pattern)
    found = found.combine_chunks() if isinstance(found, pa.ChunkedArray) else found
    return dict(zip((each.name for each in found.type), found.flatten(), strict=True))


def _floats(text: pa.Array) -> np.ndarray:
    text = pc.if_else(pc.equal(text, ""), None, text)
    return pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False)
