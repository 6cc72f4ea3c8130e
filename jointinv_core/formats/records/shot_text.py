"""A shot record as text: any heading, then a row for each sample and a column for each trace."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from jointinv_core.errors import InputError
from jointinv_core.formats.cell_lines import blank_separated
from jointinv_core.formats.records.shot_traces import DamagedFileError, shot_traces
from jointinv_core.formats.text import Lines
from jointinv_core.study.inputs import Source

_NUMBER = r"(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[nN]a[nN])"
_CELL = rf"{_NUMBER}(?:[dD][-+]?\d+)?"
_ROW = rf'[\s"]*{_CELL}(?:[\s,;|"]+{_CELL})+[\s,;|"]*'
_SAMPLING = re.compile(
    r"(?:sampl\w*|measurement)[ _](?:rate|frequency|interval)[ _]*[(\[]?(?P<before>k?hz|[mu]?s)?"
    rf"[)\]]?\s*[:=]?\s*(?P<value>{_NUMBER}) *(?P<after>(?:k?hz|[mu]?s)\b)?",
    re.IGNORECASE,
)
_HZ, _SECONDS = {"hz": 1, "khz": 1e3}, {"s": 1, "ms": 1e-3, "us": 1e-6}
_FEWEST_SAMPLES = 16


def read_shot_text(path: Path, source: Source | None = None) -> pd.DataFrame:
    lines = Lines.read(path, source)
    numeric = lines.text.str.fullmatch(_ROW).to_numpy(bool)
    if numeric.sum() < _FEWEST_SAMPLES:
        raise DamagedFileError(f"{path}: not SEG-2, SEG-Y, SU or columns of numbers")
    # A heading may hold a line of numbers, but not many in a row.
    runs = np.lib.stride_tricks.sliding_window_view(numeric, _FEWEST_SAMPLES).all(axis=1)
    first = int(runs.argmax())
    heading, rows = " | ".join(lines.text.iloc[:first]), lines[first:]
    rows = rows[~rows.marked()]
    cells = blank_separated(rows).split()
    width = int(np.median(cells.count))
    try:
        cells.refuse(cells.count != width, f"not the {width} columns of the other rows")
        columns = [cells.numbers(column, f"column {column + 1}") for column in range(width)]
    except InputError as error:
        raise DamagedFileError(str(error).rstrip(".")) from None

    rate_hz, delay_s = _stated_rate_hz(heading), 0.0
    steps = np.diff(columns[0])
    if (steps > 0).all() and np.ptp(steps) < steps.mean() / 2:  # a column of times, or a count
        clock = columns.pop(0)
        if unit := re.search(r"\b(?:time|t)[ _]*[(\[_]([mu]?s)\b", heading.split(" | ")[-1], re.I):
            seconds = _SECONDS[unit[1].lower()]
            rate_hz, delay_s = round(1 / (seconds * steps.mean()), 6), seconds * clock[0]
    return shot_traces(columns, rate_hz=rate_hz, delay_s=delay_s)


def _stated_rate_hz(heading: str) -> float:
    """As in "Sampling rate: 1000 Hz" or "Sample interval (ms) = 0.25". It must have a unit."""
    heading = re.sub(r"(?<=\d),(?=\d)", ".", re.sub(r"\b([1-9]\d?),(\d00 *Hz)", r"\1\2", heading))
    for found in _SAMPLING.finditer(heading):
        unit, value = (found["before"] or found["after"] or "").lower(), float(found["value"])
        if unit and value > 0:
            return value * _HZ[unit] if unit in _HZ else 1 / (value * _SECONDS[unit])
    return np.nan
