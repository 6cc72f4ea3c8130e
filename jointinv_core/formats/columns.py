"""Tables of named or numbered columns: CSV, column text and Parquet."""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from jointinv_core.errors import InputError
from jointinv_core.formats.text import Cells, Lines, first_bytes, is_number
from jointinv_core.store.atomic import VERSION_KEY, check_version
from jointinv_core.store.tables import INTEGER, TEXT, TIME
from jointinv_core.study.inputs import Source

log = logging.getLogger(__name__)

GEOGRAPHIC_COLUMNS, LOCAL_COLUMNS = ("longitude", "latitude"), ("x_m", "y_m")
SYNONYMS = {
    "longitude": "lon long lng longitude_deg lon_deg stlo evlo",
    "latitude": "lat latitude_deg lat_deg stla evla",
    "x_m": "easting easting_m",
    "y_m": "northing northing_m",
    "elevation_m": "elevation elev elev_m elv height height_m altitude z_m stel",
    "depth_km": "depth dep evdp",
}


@dataclass(frozen=True)
class Form:
    """The columns that one kind of table may have."""

    types: Mapping[str, str]  # with longitude and latitude, x_m and y_m may stand for them
    required: tuple[str, ...]  # "a|b" asks for either
    synonyms: Mapping[str, str] = field(default_factory=dict)
    headerless: tuple[str, ...] = ()  # an order of columns for each width; "-" passes one over

    @property
    def names(self) -> list[str]:
        return [*self.types, *(LOCAL_COLUMNS if "longitude" in self.types else ())]

    def spellings(self, name: str) -> list[str]:
        others = f"{SYNONYMS.get(name, '')} {self.synonyms.get(name, '')}".split()
        return [plain(word) for word in (name, *others)]


def plain(header: str) -> str:
    """A header without case and punctuation: "Depth (km)" and "depth_km" are the same."""
    return re.sub(r"[\W_]", "", header.lower())


def binary_table(path: Path) -> str | None:
    """The name of the format, if the file is a table that is not text."""
    return "Parquet" if first_bytes(path, 4) == b"PAR1" else None


def has_header(lines: Lines, form: Form) -> bool:
    """Whether the text starts by naming at least two columns of `form`."""
    header, _ = _header_and_cells(lines, form)
    return len(_by_header(header, form)) >= 2


def read_columns(path: Path, form: Form, source: Source) -> pd.DataFrame:
    """The columns of `form` that the file has, read with the options of `source`."""
    columns = source.columns
    if unknown := [name for name in columns if name not in form.names]:
        known = ", ".join(form.names)
        raise InputError(f'{path}: "{unknown[0]}" in `columns` is not one of {known}.')
    header, cells = _parquet(path) if binary_table(path) else _text(path, form)
    width = len(header) or int(cells.count.max())
    chosen = {name: _position(path, given, header, width) for name, given in columns.items()}
    usual = _by_header(header, form) if header else _by_order(width, form)
    positions = {name: at for name, at in usual.items() if at not in chosen.values()} | chosen
    positions = _one_kind_of_place(positions, prefer_local="x_m" in chosen)
    _check_required(path, form, positions, header)
    if not header:
        required = "|".join(form.required).split("|")
        needed = max(at for name, at in positions.items() if name in required)
        cells.refuse(cells.count <= needed, f"too few columns; {needed + 1} are needed.")
    if unused := [word for at, word in enumerate(header) if word and at not in positions.values()]:
        log.info("%s: columns not used: %s", path, ", ".join(unused))
    return cells.frame(**{name: _values(cells, at, name, form) for name, at in positions.items()})


def _values(cells: Cells, position: int, name: str, form: Form) -> Any:
    kind = form.types.get(name)
    if kind == TEXT:
        return cells.text(position)
    if kind == TIME:
        return cells.times(position)
    values = cells.numbers(position, name)
    if kind == INTEGER:
        broken = (values % 1 > 0) | (abs(values) > 2**31)
        cells.refuse(broken, f"is not a whole number ({name}).", cells.text(position))
    return values


def _parquet(path: Path) -> tuple[list[str], Cells]:
    """Cells as text, so that one set of rules serves every file. Numbers survive this exactly."""
    try:
        with path.open("rb") as file:
            table = pq.ParquetFile(file).read()
        names = [column.name for column in table.schema if not pa.types.is_nested(column.type)]
        columns = [table[name].cast(pa.large_string()).combine_chunks() for name in names]
        cells = Cells.of_columns(f"{path}, row", np.arange(len(table)) + 1, columns)
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        raise InputError(f"{path}: not a readable Parquet file ({error}).") from None
    if version := (table.schema.metadata or {}).get(VERSION_KEY.encode()):
        check_version(path, version)
    return names, cells


def _text(path: Path, form: Form) -> tuple[list[str], Cells]:
    header, cells = _header_and_cells(Lines.read(path), form)
    if header:
        cause = f"the number of columns is not the header's {len(header)}."
        cells.refuse(cells.count != len(header), cause)
    elif not len(cells):
        raise InputError(f"{path}: the file is empty, or not in a format that this input takes.")
    return header, cells


def _header_and_cells(lines: Lines, form: Form) -> tuple[list[str], Cells]:
    """The header is a first row without numbers, or a comment just above that names columns."""
    marked = lines.marked()
    rows = lines[~marked]
    if not len(rows):
        return [], rows.split()
    delimiter = _delimiter(rows)
    cells = rows.split(delimiter)
    if not any(map(is_number, cells.row(0))):
        return cells.row(0), cells[1:]
    if first := int(np.argmin(marked)):
        comment = lines[first - 1 : first].unmarked()
        header = comment.split(_delimiter(comment)).row(0)
        if len(header) == cells.count[0] and _by_header(header, form):
            return header, cells
    return [], cells


def _delimiter(rows: Lines) -> str | None:
    first = rows.text.iloc[0]
    for delimiter in ";,":
        if delimiter in first:
            return delimiter
    numbers_in_one_cell = re.search(r"\d +[-+]?\d", first)
    if "\t" in first and not numbers_in_one_cell and rows.text.str.count("\t").nunique() == 1:
        return None if re.search(r"\t\t", first) else "\t"
    return None


def _position(path: Path, given: str | int, header: list[str], width: int) -> int:
    if isinstance(given, int):
        if not 1 <= given <= width:
            raise InputError(f"{path}: `columns` asks for column {given}; there are 1 to {width}.")
        return given - 1
    if given in header:
        return header.index(given)
    if plain(given) in (headers := list(map(plain, header))):
        return headers.index(plain(given))
    way_out = f"It has: {', '.join(header)}." if header else "It has no header: give a number."
    raise InputError(f'{path}: no column "{given}". {way_out}')


def _by_header(header: list[str], form: Form) -> dict[str, int]:
    headers = list(map(plain, header))
    found = {name: [w for w in form.spellings(name) if w in headers] for name in form.names}
    return {name: headers.index(words[0]) for name, words in found.items() if words}


def _by_order(width: int, form: Form) -> dict[str, int]:
    orders = {len(order.split()): order.split() for order in form.headerless}
    return {name: at for at, name in enumerate(orders.get(width, ())) if name != "-"}


def _one_kind_of_place(positions: dict[str, int], prefer_local: bool) -> dict[str, int]:
    is_local = prefer_local or positions.keys().isdisjoint(GEOGRAPHIC_COLUMNS)
    other = GEOGRAPHIC_COLUMNS if is_local else LOCAL_COLUMNS
    return {name: at for name, at in positions.items() if name not in other}


def _check_required(path: Path, form: Form, positions: dict[str, int], header: list[str]) -> None:
    for choices in (required.split("|") for required in form.required):
        if positions.keys().isdisjoint(choices):
            among = f"among {', '.join(header)[:200]}" if header else "in a file without a header"
            raise InputError(
                f"{path}: cannot tell which column is {' or '.join(choices)} {among}. "
                f"Give its name or number, as in columns: {{{choices[0]}: 2}}."
            )
