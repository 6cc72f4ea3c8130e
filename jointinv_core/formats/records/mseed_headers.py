"""The headers of a plain miniSEED file, in a small part of the time that ObsPy takes to start.

A year of a network is some 100,000 files, and each is indexed before the first job.
"""

import struct
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np

from jointinv_core.formats.channel_codes import is_ground_motion
from jointinv_core.formats.records.waveforms import Header, absurdity
from jointinv_core.formats.records.waveforms import read_headers as headers_by_obspy

_FIXED = struct.Struct(">6xcx5s2s3s2sH10xhh3xB6xH")
_BLOCKETTE = struct.Struct(">HH2xB")
_LENGTH, _MICROSECONDS = 1000, 1001  # the blockettes that leave the rate as it is
_EPOCH = date(1970, 1, 1).toordinal()
_TIME = struct.Struct(">20xHHBBBxHH8xi")
_ALIKE = np.r_[6, 8:20, 32:36, 39, 46:52]  # bytes: quality, channel, rate, blockettes


def read_headers(path: Path) -> list[Header]:
    return plain_headers(path) or headers_by_obspy(path)


def plain_headers(path: Path) -> list[Header] | None:
    """As ObsPy's, to 0.1 ms, for big-endian records of one channel, rate and length.

    None for any other file. Every record is looked at, so no gap or second channel is missed.
    """
    try:
        content = path.read_bytes()
        quality, *codes, year, factor, multiplier, blockettes, offset = _FIXED.unpack_from(content)
        station, location, channel, network = (code.decode("ascii").strip() for code in codes)
        length = _record_length(content, offset, blockettes)
    except (OSError, struct.error, UnicodeDecodeError):
        return None
    code = f"{network}.{station}.{location}.{channel}"
    is_plain = (
        quality in b"DRQM" and 1900 < year < 2100 and factor and multiplier and "\0" not in code
    )
    if not (is_plain and length and len(content) % length == 0 and is_ground_motion(code)):
        return None
    alike = np.frombuffer(content, np.uint8).reshape(-1, length)[:, _ALIKE]
    if alike.tobytes() != alike[0].tobytes() * len(alike):
        return None
    rate_hz = (factor if factor > 0 else -1 / factor) * (
        multiplier if multiplier > 0 else -1 / multiplier
    )
    runs: list[list[float]] = []
    for at in range(0, len(content), length):
        year, day, hour, minute, second, ticks, count, correction = _TIME.unpack_from(content, at)
        if correction or not (count and 1900 < year < 2100 and 0 < day < 367):
            return None
        start = _new_year(year) + 86_400 * (day - 1) + 3600 * hour + 60 * minute + second
        start += ticks / 1e4
        if runs and abs(start - runs[-1][1]) <= 0.5 / rate_hz:
            runs[-1][1] += count / rate_hz
        else:
            runs.append([start, start + count / rate_hz])
    headers = [Header(code, start, end, float(rate_hz), None) for start, end in runs]
    return None if any(map(absurdity, headers)) else headers


def _record_length(content: bytes, offset: int, blockettes: int) -> int:
    """0 if it is not stated, or if some blockette may say more than the fixed header does."""
    length = 0
    for _ in range(blockettes):
        kind, offset, power = _BLOCKETTE.unpack_from(content, offset)
        if kind not in (_LENGTH, _MICROSECONDS):
            return 0
        length = 2**power if kind == _LENGTH and power >= 7 else length
    return length


@cache
def _new_year(year: int) -> float:
    return 86_400.0 * (date(year, 1, 1).toordinal() - _EPOCH)
