"""SEG-Y, and Seismic Unix, which is its traces without the file's headers."""

from pathlib import Path

import numpy as np
import pandas as pd

from jointinv_core.formats.records.shot_traces import (
    DamagedFileError,
    read_stream,
    shot_traces,
    stamp,
)
from jointinv_core.formats.units import FOOT_M

_FILE_HEADER, _TRACE_HEADER = 3600, 240  # bytes
_SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 5: 4, 8: 1}  # by format code
_VERTICAL, _DEAD, _ANGLES = (0, 1, 11, 12), 2, (2, 3, 4)  # codes of traces, and of coordinates


def is_segy(content: bytes) -> bool:
    return len(content) >= _FILE_HEADER and any(
        _short(content, 3224, order) in _SAMPLE_BYTES and _short(content, 3220, order)
        for order in "><"
    )


def su_byte_order(content: bytes) -> str | None:
    """The order in which the first header's length leads from each header to the next, if any."""
    fitting = {}
    for order in "<>":
        size = _TRACE_HEADER + 4 * _short(content, 114, order)
        if size > _TRACE_HEADER and _short(content, 116, order) and len(content) % size == 0:
            stamps = {content[at + 114 : at + 118] for at in range(0, len(content), size)}
            if len(stamps) == 1 and b"\0" in content[:_TRACE_HEADER]:
                # Numbers read in the wrong order have wild exponents.
                exponents = np.frombuffer(content[_TRACE_HEADER:size], f"{order}u4") >> 23 & 255
                fitting[order] = exponents.std()
    return min(fitting, key=fitting.__getitem__, default=None)


def read_segy(path: Path, content: bytes) -> pd.DataFrame:
    stream = read_stream(path, content, "SEGY")
    binary = stream.stats.binary_file_header
    width = _SAMPLE_BYTES[binary.data_sample_format_code]
    if _FILE_HEADER + sum(_TRACE_HEADER + width * len(one) for one in stream) < len(content):
        raise DamagedFileError(f"{path}: starts as SEGY, but is cut short")
    headers = [trace.stats.segy.trace_header for trace in stream]
    unit_m = FOOT_M if binary.measurement_system == 2 else 1.0
    traces = _traces(list(stream), headers, unit_m, binary.sample_interval_in_microseconds)
    scalar = _factor(np.array([header.scalar_to_be_applied_to_times for header in headers]))
    return traces.assign(delay_s=traces["delay_s"] * scalar)


def read_su(path: Path, content: bytes, byte_order: str) -> pd.DataFrame:
    """SU has its own use for the bytes in which SEG-Y keeps the scalar of times."""
    stream = read_stream(path, content, "SU", byteorder=byte_order)
    return _traces(list(stream), [trace.stats.su.trace_header for trace in stream], 1.0, 0)


def _traces(stream: list, headers: list, unit_m: float, interval_us: int) -> pd.DataFrame:
    def field(name: str) -> np.ndarray:
        return np.array([header[name] for header in headers], float)

    across = unit_m * _factor(field("scalar_to_be_applied_to_all_coordinates"))
    across[np.isin(field("coordinate_units"), _ANGLES)] = np.nan
    up = unit_m * _factor(field("scalar_to_be_applied_to_all_elevations_and_depths"))
    interval = field("sample_interval_in_ms_for_this_trace")  # in microseconds, despite the name
    interval[interval == 0] = interval_us or np.nan
    kind, record = field("trace_identification_code"), field("original_field_record_number")
    record[record == 0] = np.nan
    reasons = {**dict.fromkeys(_VERTICAL), _DEAD: "marked dead"}
    return shot_traces(
        [trace.data for trace in stream],
        record=record,
        shot=record,
        source_x_m=across * field("source_coordinate_x"),
        source_y_m=across * field("source_coordinate_y"),
        source_z_m=up
        * (field("surface_elevation_at_source") - field("source_depth_below_surface")),
        receiver_x_m=across * field("group_coordinate_x"),
        receiver_y_m=across * field("group_coordinate_y"),
        receiver_z_m=up * field("receiver_group_elevation"),
        rate_hz=1e6 / interval,
        delay_s=field("delay_recording_time") / 1000,
        time=[stamp(trace) for trace in stream],
        rejected=[reasons.get(code, "not a vertical geophone") for code in kind],
    )


def _factor(scalar: np.ndarray) -> np.ndarray:
    """A negative scalar divides, and 0 stands for 1."""
    return np.maximum(abs(scalar), 1.0) ** np.sign(scalar)


def _short(content: bytes, at: int, order: str) -> int:
    return int.from_bytes(content[at : at + 2], "big" if order == ">" else "little")
