"""Records: miniSEED, full SEED and SAC. Times are seconds since 1970."""

import io
import logging
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import obspy

from jointinv_core.errors import InputError
from jointinv_core.formats.channel_codes import is_ground_motion
from jointinv_core.formats.records.record_claims import STRIDE, sac_fault, seed_fault

log = logging.getLogger(__name__)

_STAMP_NOISE_S = 1.5e-4  # a record's fixed header gives its time to 0.1 ms
_RATES_HZ, _YEARS, _LONGEST_YEARS = (1e-3, 1e6), (1900, 2100), 5
_YEAR_S = 365.2425 * 86_400
_DAMAGE = re.compile("Not a SEED record|integrity check")  # what ObsPy warns of, and reads on


class _File(NamedTuple):
    traces: list[obspy.Trace]
    content: bytes
    is_whole: bool


@dataclass(frozen=True)
class Header:
    channel: str  # NET.STA.LOC.CHA
    start: float
    end: float  # one sample after the last
    rate_hz: float
    place: tuple[float, float, float] | None  # longitude, latitude, sensor's elevation in m
    azimuth: float | None = None  # degrees east of north, if the channel is horizontal
    points_down: bool = False


@dataclass(frozen=True)
class Segment:
    """Samples without a gap. Sample `marks[i]` was taken at `times[i]`; `marks[0]` is 0.

    Between marks the samples follow at `rate_hz`. At a mark they may slip by part of a sample.
    """

    samples: np.ndarray
    rate_hz: float
    marks: np.ndarray
    times: np.ndarray

    @property
    def end(self) -> float:
        return self.times[-1] + (len(self.samples) - self.marks[-1]) / self.rate_hz

    def cut(self, first: int, stop: int) -> "Segment":
        before = np.searchsorted(self.marks, first, "right") - 1
        start = self.times[before] + (first - self.marks[before]) / self.rate_hz
        later = (self.marks > first) & (self.marks < stop)
        marks, times = np.r_[0, self.marks[later] - first], np.r_[start, self.times[later]]
        return Segment(self.samples[first:stop], self.rate_hz, marks, times)

    def between(self, start: float, end: float) -> "Segment":
        """The part from `start` to `end`, to the nearest sample. It may be empty."""
        count = len(self.samples)
        ends = np.interp([start, end], np.r_[self.times, self.end], np.r_[self.marks, count])
        return self.cut(round(ends[0]), round(ends[1]))


def absurdity(header: Header) -> str | None:
    """What a header claims that no record of ground motion has."""
    if not is_ground_motion(header.channel):
        return None
    if not _RATES_HZ[0] <= header.rate_hz <= _RATES_HZ[1]:
        return f"{header.rate_hz:.3g} samples a second"
    if not _YEARS[0] <= (year := 1970 + header.start / _YEAR_S) <= _YEARS[1]:
        return f"a date near the year {year:.0f}"
    if (years := (header.end - header.start) / _YEAR_S) > _LONGEST_YEARS:
        return f"{years:.3g} years without a break"
    return None


def is_volume(path: Path) -> bool:
    """Whether a file is full SEED, which describes its own stations."""
    with path.open("rb") as file:
        head = file.read(STRIDE)
    return _is_seed(head) and head[6:7] == b"V"


def read_headers(path: Path) -> list[Header]:
    """The stretches of ground motion in a file."""
    traces = [trace for trace in _read(path, headonly=True).traces if is_ground_motion(trace.id)]
    return [_header(trace) for trace in traces if trace.stats.npts]


def read_segments(
    paths: Iterable[Path], channel: str, damaged: set[str] | None = None
) -> list[Segment]:
    """One channel from many files, in order of time. A damaged file is named and skipped.

    The file and the cause are also added to `damaged`.
    Pieces that adjoin, or overlap with equal samples, are joined; others are left to overlap.
    """
    segments = []
    damaged = set() if damaged is None else damaged
    for path in paths:
        try:
            traces, content, is_whole = _read(path, sourcename=channel)
        except InputError as error:
            log.warning("skipped %s in %s", channel, error)
            damaged.add(str(error))
            continue
        if not is_whole:
            damaged.add(f"{path}: damaged in part; what can be read is used")
        traces = [trace for trace in traces if trace.id == channel and trace.stats.npts]
        segments += _segments(traces, content)
    return _joined(segments)


def read_channels(path: Path) -> list[tuple[str, Segment]]:
    """Every unbroken stretch of every channel in one file."""
    traces, content, _ = _read(path)
    traces = [trace for trace in traces if trace.stats.npts and trace.stats.sampling_rate]
    return [
        (channel, segment)
        for channel in dict.fromkeys(trace.id for trace in traces)
        for segment in _joined(_segments([one for one in traces if one.id == channel], content))
    ]


def _read(path: Path, **options: object) -> _File:
    # ObsPy gets the content, as it would take a name for a pattern or an address, and a format,
    # as it would otherwise try formats that run code.
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    binary = "MSEED" if _is_seed(content) else "SAC"
    for kind in [binary, "SACXY"] if b"\0" in content else ["SACXY"]:
        try:
            with warnings.catch_warnings(record=True, action="always") as caught:
                claim = (
                    seed_fault(content) if kind == "MSEED" else sac_fault(content, kind != "SAC")
                )
                if claim:
                    raise InputError(f"{path}: a header claims {claim}")
                stream = obspy.read(io.BytesIO(content), kind, check_compression=False, **options)
        except InputError:
            raise
        except Exception:  # ObsPy's readers raise all kinds
            continue
        traces = _believable(path, list(stream))
        is_whole = not any(_DAMAGE.search(str(one.message)) for one in caught)
        return _File(traces, content, is_whole and len(traces) == len(stream))
    raise InputError(f"{path}: not readable as miniSEED, SEED or SAC")


def _believable(path: Path, traces: list[obspy.Trace]) -> list[obspy.Trace]:
    """Without those whose headers cannot be true."""
    kept, faults = [], []
    for trace in traces:
        if trace.stats.npts and (fault := absurdity(_header(trace))):
            faults.append(f"{path}: the header of {trace.id} claims {fault}")
        else:
            kept.append(trace)
    if faults and not kept:
        raise InputError(faults[0])
    if faults:
        log.warning("%s; that part is skipped", faults[0])
    return kept


def _is_seed(content: bytes) -> bool:
    numbered = all(byte in b"0123456789 \0" for byte in content[:6])
    return len(content) >= STRIDE and numbered and content[6] in b"VDRQM"


def _header(trace: obspy.Trace) -> Header:
    stats, sac = trace.stats, trace.stats.get("sac", {})
    place = None
    if sac.get("stlo") or sac.get("stla"):
        height = float(sac.get("stel", 0)) - float(sac.get("stdp", 0))
        place = (float(sac.get("stlo", np.nan)), float(sac.get("stla", np.nan)), height)
    start = stats.starttime.timestamp
    end = start + stats.npts * stats.delta
    from_up = sac.get("cmpinc", 90)
    azimuth = float(sac["cmpaz"]) if "cmpaz" in sac and abs(from_up - 90) < 45 else None
    return Header(trace.id, start, end, stats.sampling_rate, place, azimuth, bool(from_up > 135))


def _segments(traces: list[obspy.Trace], content: bytes) -> list[Segment]:
    """The traces of one channel, with the slips in time that ObsPy drops as it joins records."""
    counts = times = np.empty(0, int)
    if traces and "mseed" in traces[0].stats:
        counts, times = _record_stamps(content, traces[0].stats)
    firsts = np.cumsum(counts) - counts
    segments, taken = [], 0
    for trace in traces:
        stats = trace.stats
        own = (firsts >= taken) & (firsts < taken + stats.npts)
        marks, slips = np.zeros(1, int), np.zeros(1)
        if counts[own].sum() == stats.npts and firsts[own][0] == taken:
            stamped = (times[own] - times[own][0]) / 1e4 - (firsts[own] - taken) * stats.delta
            is_continuous = np.abs(np.diff(stamped)).max(initial=0) <= stats.delta
            if is_continuous and np.abs(stamped).max() > _STAMP_NOISE_S:
                marks, slips = firsts[own] - taken, stamped
        starts = stats.starttime.timestamp + marks * stats.delta + slips
        segments.append(Segment(trace.data, stats.sampling_rate, marks, starts))
        taken += stats.npts
    return segments


def _record_stamps(content: bytes, stats: obspy.core.Stats) -> tuple[np.ndarray, np.ndarray]:
    """Sample count and start, in units of 0.1 ms, of each SEED record of one channel."""
    code = f"{stats.station:5}{stats.location:2}{stats.channel:3}{stats.network:2}".encode()
    for order in "><":
        layout = np.dtype(
            {
                "names": ["code", "date", "clock", "ticks", "count", "flags", "correction"],
                "formats": [
                    "S12",
                    f"2{order}u2",
                    "3u1",
                    f"{order}u2",
                    f"{order}u2",
                    "u1",
                    f"{order}i4",
                ],
                "offsets": [8, 20, 24, 28, 30, 36, 40],
                "itemsize": STRIDE,
            }
        )
        heads = np.frombuffer(content, layout, len(content) // STRIDE)
        heads = heads[(heads["code"] == code) & (heads["count"] > 0)]
        year, day = heads["date"].astype(int).T
        if stats.starttime.year in year:
            break
    days = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(int) + day - 1
    seconds = days * 86_400 + heads["clock"] @ np.array([3600, 60, 1])
    pending = np.where(heads["flags"] & 2, 0, heads["correction"])
    return heads["count"].astype(int), seconds * 10_000 + heads["ticks"] + pending


def _joined(segments: list[Segment]) -> list[Segment]:
    runs: list[Segment] = []
    for segment in sorted(segments, key=lambda segment: segment.times[0]):
        longer = _continued(runs[-1], segment) if runs else None
        if longer:
            runs[-1] = longer
        else:
            runs.append(segment)
    return runs


def _continued(run: Segment, later: Segment) -> Segment | None:
    """`run` carried on by `later`, or None if there is a gap or they disagree."""
    overlap = round((run.end - later.times[0]) * run.rate_hz)
    if later.rate_hz != run.rate_hz or not 0 <= overlap <= len(run.samples):
        return None
    shared = run.samples[len(run.samples) - overlap :][: len(later.samples)]
    if not np.array_equal(shared, later.samples[: len(shared)]):
        return None
    if overlap >= len(later.samples):
        return run
    rest = later.cut(overlap, len(later.samples))
    return Segment(
        np.concatenate([run.samples, rest.samples]),
        run.rate_hz,
        np.r_[run.marks, rest.marks + len(run.samples)],
        np.r_[run.times, rest.times],
    )
