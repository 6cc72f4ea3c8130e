"""Where shots and geophones stood: our table of traces, and formikoj's and MASWavesPy's tables."""

from pathlib import Path, PureWindowsPath

import numpy as np
import pandas as pd

from jointinv_core.formats.cell_lines import blank_separated, comments
from jointinv_core.formats.options import allow_options
from jointinv_core.formats.sizes import check_count
from jointinv_core.formats.tables.columns import binary_table, read_columns
from jointinv_core.formats.tables.forms import MASWAVES_DATASET, RECEIVER, SHOT_GEOMETRY, SOURCE
from jointinv_core.formats.text import Cells, Lines, is_number, refuse_rows
from jointinv_core.study.inputs import Source

MOST_TRACES = 10_000_000


def read_geometry(path: Path, source: Source) -> pd.DataFrame:
    """One row a trace, indexed by origin: `channel`, and `file` or else the `shot` number."""
    if not binary_table(path) and not source.columns and len(lines := Lines.read(path, source)):
        cells = blank_separated(lines[~comments(lines)]).split()
        words = cells.row(0) if len(cells) else []
        if len(words) == 7 and all(map(is_number, words)):
            allow_options(path, source, "a formikoj table")
            return _formikoj(path, cells)
        if {"file_name", "dx", "x1"} <= set(words):
            return _maswaves(path, source)
    table = read_columns(path, SHOT_GEOMETRY, source)
    _require(table, "file", "channel")
    return table.assign(file=_base_names(table["file"]))


def _formikoj(path: Path, cells: Cells) -> pd.DataFrame:
    """A row a station: x, y, z, has a geophone, shot number, first geophone, count of them."""
    cells.refuse(cells.count != 7, "a formikoj station table has 7 columns.")
    meanings = ("x", "y", "z", "geophone", "shot", "first geophone", "number of geophones")
    values = np.column_stack([cells.numbers(at, name) for at, name in enumerate(meanings)])
    cells.refuse(np.isnan(values[:, :3]).any(axis=1), "the station has no x, y or z.")
    geophones, fired = values[values[:, 3] > 0, :3], values[:, 4] > 0
    cells, values = cells[fired], values[fired]
    first, count = np.nan_to_num(values[:, 5:]).astype(int).T
    beyond = (first < 1) | (count < 1) | (first + count - 1 > len(geophones))
    cells.refuse(beyond, f"the shot's geophones are not among the table's 1 to {len(geophones)}.")
    shots = cells.frame(shot=values[:, 4], **dict(zip(SOURCE, values[:, :3].T, strict=True)))
    row, channel = _channels(path, count)
    receivers = dict(zip(RECEIVER, geophones[first[row] + channel - 2].T, strict=True))
    return shots.iloc[row].assign(channel=channel, **receivers)


def _maswaves(path: Path, source: Source) -> pd.DataFrame:
    """A row a record: `n` geophones `dx` apart, and the source `x1` before the first or, in
    reverse, beyond the last. The line is laid along x, with channel 1 at 0.
    """
    records = read_columns(path, MASWAVES_DATASET, source)
    _require(records, "file_name", "n", "direction", "dx", "x1")
    direction = records["direction"].str.lower()
    refuse_rows(~direction.isin(["forward", "reverse"]), "direction is not forward or reverse.")
    refuse_rows((records["n"] < 1) | (records["dx"] <= 0), "n and dx must be positive.")
    for name in {"site", "profile"} & {*records}:
        cause = f"a second {name}, and nothing tells where it lies. Make a study of each."
        refuse_rows(records[name].fillna("") != records[name].fillna("").iloc[0], cause)
    count, spacing, lead = (records[name].to_numpy() for name in ("n", "dx", "x1"))
    source_x = np.where(direction == "forward", -lead, (count - 1) * spacing + lead)
    row, channel = _channels(path, count.astype(int))
    places = dict.fromkeys((*SOURCE, *RECEIVER), 0.0)
    places |= {"source_x_m": source_x[row], "receiver_x_m": (channel - 1) * spacing[row]}
    table = pd.DataFrame({"file": _base_names(records["file_name"]), "rate_hz": records.get("fs")})
    return table.astype({"rate_hz": float}).iloc[row].assign(channel=channel, **places)


def _channels(path: Path, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each trace of records with so many: its record, from 0, and its channel, from 1."""
    check_count(path, int(counts.sum()), MOST_TRACES, "traces")
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) - (np.cumsum(counts) - counts)[row] + 1


def _base_names(names: pd.Series) -> pd.Series:
    return names.map(lambda name: PureWindowsPath(name).name)  # which knows both slashes


def _require(table: pd.DataFrame, *names: str) -> None:
    for name in names:
        refuse_rows(table[name].isna(), f"no {name}.")
