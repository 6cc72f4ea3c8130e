"""SEG-2, the format of engineering seismographs."""

import struct
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd

from jointinv_core.formats.records.shot_traces import (
    DamagedFileError,
    read_stream,
    shot_traces,
    stamp,
)
from jointinv_core.formats.tables.forms import RECEIVER, SOURCE
from jointinv_core.formats.text import is_number
from jointinv_core.formats.units import FOOT_M

_UNITS_M = {"FEET": FOOT_M, "INCHES": FOOT_M / 12, "CENTIMETERS": 0.01}
_SAMPLE_BYTES = {1: 2, 2: 4, 3: 2.5, 4: 4, 5: 8}  # by format code
_REASONS = {
    "DEAD": "marked dead",
    **dict.fromkeys(["TEST_DATA", "UPHOLE", "RADAR_DATA"], "not a vertical geophone"),
}


def is_seg2(content: bytes) -> bool:
    return content[:4] in (b"\x55\x3a\x01\x00", b"\x3a\x55\x00\x01")


def read_seg2(path: Path, content: bytes) -> pd.DataFrame:
    if not _holds_its_traces(content):
        raise DamagedFileError(
            f"{path}: starts as SEG2, but is cut short of what its headers claim"
        )
    stream = read_stream(path, content, "SEG2")
    headers = [trace.stats.seg2 for trace in stream]
    unit_m = _UNITS_M.get(headers[0].get("UNITS", "").upper(), 1.0)
    places: dict[str, np.ndarray] = {}
    for names, key in ((SOURCE, "SOURCE_LOCATION"), (RECEIVER, "RECEIVER_LOCATION")):
        points = unit_m * np.array([_point(header.get(key, "")) for header in headers])
        places |= dict(zip(names, points.T, strict=True))
    return shot_traces(
        [trace.data * trace.stats.calib for trace in stream],
        shot=[_point(header.get("SHOT_SEQUENCE_NUMBER", ""))[0] for header in headers],
        rate_hz=[_rate_hz(header["SAMPLE_INTERVAL"]) for header in headers],
        delay_s=[float(header.get("DELAY", 0)) for header in headers],
        time=stamp(stream[0]),
        rejected=[_REASONS.get(header.get("TRACE_TYPE", "").upper()) for header in headers],
        **places,
    )


def _holds_its_traces(content: bytes) -> bool:
    """ObsPy reads as many samples as there are, and the same ones for any number of traces."""
    order, end = "<" if content[0] == 0x55 else ">", 0.0
    try:
        (count,) = struct.unpack_from(f"{order}6xH", content)
        for start in sorted(struct.unpack_from(f"{order}32x{count}L", content)):
            if start < end:
                return False
            header, samples, code = struct.unpack_from(f"{order}2xH4xLB", content, start)
            end = start + max(header, 1) + samples * _SAMPLE_BYTES.get(code, 0)
    except struct.error:
        return False
    return end <= len(content)


def _point(text: str) -> list[float]:
    """A lone number is a distance along the line."""
    words = text.split()
    if not words or not all(map(is_number, words)):
        return [np.nan] * 3
    return [*map(float, words), 0.0, 0.0][:3]


def _rate_hz(interval: str) -> float:
    """The round rate whose interval was cut to these digits, if there is one: 0.000020833."""
    written = Decimal(interval).normalize()
    if not written > 0:
        return np.nan
    rate_hz, digits = 1 / float(written), len(written.as_tuple().digits)
    round_hz = float(f"{rate_hz:.2g}")
    last_digit = 10.0 ** (written.adjusted() - digits + 1)
    return round_hz if digits > 2 and abs(1 / round_hz - float(written)) < last_digit else rate_hz
