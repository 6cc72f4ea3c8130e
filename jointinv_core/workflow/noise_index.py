"""Which records, responses and coordinates belong to each UTC day, from the files' headers.

Headers are read while planning and kept on disk, where the jobs find them. A file is read again
only if its size or time has changed.
"""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from jointinv_core.digest import code_digest
from jointinv_core.errors import InputError
from jointinv_core.formats.responses import read_epochs
from jointinv_core.formats.waveforms import is_vertical, is_volume, read_headers
from jointinv_core.measure.noise_band import Band, derive_band
from jointinv_core.store.atomic import atomic
from jointinv_core.store.layout import Layout
from jointinv_core.study.noise import CorrelationSettings

DAY_S = 86_400
_SPILL = 0.02  # of a file; less than this in a day is the overrun of the day beside it

Entry = dict[str, Any]  # what one file holds, as JSON
Place = tuple[float, float, float]  # longitude, latitude, elevation in m


@dataclass
class Sensor:
    """One vertical channel on one day."""

    channel: str  # NET.STA.LOC.CHA
    rate_hz: float = 0.0
    duration_s: float = 0.0
    records: list[Path] = field(default_factory=list)
    inventories: list[Path] = field(default_factory=list)  # the files that describe it
    place: Place = (math.nan, math.nan, math.nan)

    @property
    def station_files(self) -> list[Path]:
        return [path for path in self.inventories if path not in self.records]

    @property
    def name(self) -> str:
        return self.channel.rpartition(".")[0]

    @property
    def station(self) -> str:
        return self.channel.rsplit(".", 2)[0]


@dataclass(frozen=True)
class Day:
    start: float  # seconds since 1970
    sensors: list[Sensor]

    @property
    def files(self) -> list[Path]:
        """Every file that the day's correlograms depend on."""
        return sorted({path for one in self.sensors for path in one.records + one.inventories})

    def band(self, settings: CorrelationSettings) -> Band:
        places = np.array([sensor.place for sensor in self.sensors])
        return derive_band(places, [sensor.rate_hz for sensor in self.sensors], settings)


@dataclass(frozen=True)
class NoiseIndex:
    records: dict[str, Entry]
    stations: dict[str, Entry]

    @property
    def skipped(self) -> list[str]:
        """Each unreadable record file, with the cause."""
        return [entry["fault"] for entry in self.records.values() if "fault" in entry]

    @property
    def has_station_tables(self) -> bool:
        """Whether some of the station files are not inventories."""
        return not all(entry["epochs"] for entry in self.stations.values())

    @cached_property
    def dates(self) -> list[str]:
        """The days, as YYYY-MM-DD, on which two sensors or more recorded."""
        return sorted(
            date
            for date, spans in self._spans.items()
            if len({channel.rpartition(".")[0] for _, channel, _, _ in spans}) > 1
        )

    def day(self, date: str) -> Day:
        """Of each sensor's vertical channels the day has the most complete, then the fastest."""
        start = datetime.fromisoformat(date).replace(tzinfo=UTC).timestamp()
        channels: dict[str, Sensor] = {}
        for path, channel, rate_hz, duration_s in self._spans[date]:
            sensor = channels.setdefault(channel, Sensor(channel))
            sensor.rate_hz = max(sensor.rate_hz, rate_hz)
            sensor.duration_s += duration_s
            sensor.records.append(Path(path))
        best = {sensor.name: sensor for sensor in sorted(channels.values(), key=_merit)}
        for sensor in best.values():
            self._describe(sensor, start)
        return Day(start, [best[name] for name in sorted(best)])

    def _describe(self, sensor: Sensor, start: float) -> None:
        """Station files come before record headers, and a channel before its station."""
        own = [
            (str(path), *epoch)
            for path in sensor.records
            for epoch in self.records[str(path)]["epochs"]
        ]
        epochs = [
            (path, channel, place)
            for path, channel, first, last, place in self._listed[sensor.station] + own
            if first < start + DAY_S
            and last > start
            and channel in (sensor.channel, sensor.station)
        ]
        sensor.inventories = list(dict.fromkeys(Path(path) for path, _, _ in epochs))
        epochs.sort(key=lambda epoch: (epoch[0] not in self.stations, epoch[1] != sensor.channel))
        places = [place for _, _, place in epochs if place]
        if not places:  # another channel or epoch will do, but gives no response
            others = [epoch for epoch in self._listed[sensor.station] if epoch[-1]][:1]
            sensor.inventories += [Path(epoch[0]) for epoch in others]
            places = [epoch[-1] for epoch in others]
        sensor.place = tuple(places[0]) if places else sensor.place

    @cached_property
    def _spans(self) -> dict[str, list[tuple[str, str, float, float]]]:
        spans = defaultdict(list)
        for path, entry in self.records.items():
            for date, channel, rate_hz, duration_s in entry["spans"]:
                spans[date].append((path, channel, rate_hz, duration_s))
        return spans

    @cached_property
    def _listed(self) -> dict[str, list[tuple]]:
        """The epochs in the station files, by NET.STA."""
        epochs = defaultdict(list)
        for path, entry in self.stations.items():
            for epoch in entry["epochs"]:
                epochs[".".join(epoch[0].split(".")[:2])].append((path, *epoch))
        return epochs


def load_index(paths: Layout) -> NoiseIndex:
    stored = json.loads(_location(paths).read_bytes())
    return NoiseIndex(stored["records"], stored["stations"])


def update_index(paths: Layout, records: list[Path], stations: list[Path]) -> NoiseIndex:
    """The index of exactly these files, left on disk for the jobs."""
    code = code_digest(Path(__file__))
    try:
        stored = json.loads(_location(paths).read_bytes())
    except (OSError, ValueError):
        stored = {}
    known = stored if stored.get("code") == code else {"records": {}, "stations": {}}
    index = NoiseIndex(
        _refreshed(known["records"], records, _scan_record),
        _refreshed(known["stations"], stations, _scan_stations),
    )
    fresh = {"code": code, "records": index.records, "stations": index.stations}
    if fresh != stored:
        try:
            with atomic(_location(paths)) as partial:
                partial.write_text(json.dumps(fresh))
        except OSError as error:
            raise InputError(
                f"{paths.root}: {error.strerror}. Choose another results_dir."
            ) from None
    return index


def plan_days(index: NoiseIndex, settings: CorrelationSettings) -> dict[str, Day]:
    """Every day to correlate, checked against the settings."""
    if not index.dates:
        skipped = (
            f" {len(index.skipped)} unreadable, as {index.skipped[0]}." if index.skipped else ""
        )
        raise InputError(
            "inputs.noise_records: on no day do two stations have vertical records, "
            f"in {len(index.records)} files.{skipped}"
        )
    days = {date: index.day(date) for date in index.dates}
    for day in days.values():
        day.band(settings)
    return days


def sightings(days: Iterable[Day]) -> Iterator[tuple[str, float, float, float]]:
    """Each sensor on each day, and where the headers put it."""
    return ((sensor.name, *sensor.place) for day in days for sensor in day.sensors)


def _location(paths: Layout) -> Path:
    return paths.work("noise_index.json")


def _merit(sensor: Sensor) -> tuple[int, float, str]:
    return round(5 * min(sensor.duration_s / DAY_S, 1)), sensor.rate_hz, sensor.channel


def _refreshed(
    known: dict[str, Entry], files: list[Path], scan: Callable[[Path], Entry]
) -> dict[str, Entry]:
    entries = {}
    for path in files:
        status = path.stat()
        stamp = [status.st_size, status.st_mtime_ns]
        entry = known.get(str(path), {})
        entries[str(path)] = (
            entry if entry.get("stamp") == stamp else {"stamp": stamp, **scan(path)}
        )
    return entries


def _scan_stations(path: Path) -> Entry:
    epochs = read_epochs(path)
    return {"epochs": [[one.channel, one.start, one.end, one.place] for one in epochs]}


def _scan_record(path: Path) -> Entry:
    try:
        headers = [header for header in read_headers(path) if is_vertical(header.channel)]
    except InputError as error:
        return {"fault": str(error), "spans": [], "epochs": []}
    seconds: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for header in headers:
        for day in range(math.floor(header.start / DAY_S), math.ceil(header.end / DAY_S)):
            inside = min(header.end, (day + 1) * DAY_S) - max(header.start, day * DAY_S)
            seconds[header.channel][day] += inside
    rates = {header.channel: header.rate_hz for header in headers}
    spans = [
        [str(np.datetime64(day, "D")), channel, rates[channel], duration_s]
        for channel, days in seconds.items()
        for day, duration_s in days.items()
        if duration_s >= _SPILL * max(days.values())
    ]
    epochs = [[one.channel, one.start, one.end, one.place] for one in headers if one.place]
    return {
        "spans": spans,
        "epochs": epochs + (_scan_stations(path)["epochs"] if is_volume(path) else []),
    }
