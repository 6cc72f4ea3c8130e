"""A table of any format as a header and cells of text, so that one set of rules serves all."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa

from jointinv_core.errors import InputError
from jointinv_core.formats.tables.headers import Form, lacking, named
from jointinv_core.formats.text import Cells
from jointinv_core.formats.units import plain
from jointinv_core.study.inputs import Source


@dataclass(frozen=True)
class RawTable:
    header: list[str]  # empty if there is none
    cells: Cells
    remarks: list[list[str]] = field(default_factory=list)  # the words above headerless data
    is_typed: bool = False  # whether numbers were stored as numbers
    sheet: str = ""  # of a workbook
    fitting: Sequence[str] = ()  # the workbook's sheets that have the required columns

    def place(self, path: Path) -> str:
        return f'{path}, sheet "{self.sheet}"' if self.sheet else str(path)


def typed_table(counted: str, header: list[str], columns: Sequence[pa.Array]) -> RawTable:
    """Numbers survive this exactly."""
    texts = [column.cast(pa.large_string()) for column in columns]
    cells = Cells.of_columns(counted, np.arange(len(texts[0])) + 1, texts)
    return RawTable(header, cells, is_typed=True)


def fitting_sheets(headers: Mapping[str, list[str]], form: Form, source: Source) -> list[str]:
    """Those of a file's tables that have the required columns."""
    numbered = {name: at for name, at in source.columns.items() if isinstance(at, int)}
    return [
        name
        for name, header in headers.items()
        if not lacking(named(header, form, source) | numbered, form)
    ]


def chosen_sheet(
    path: Path, headers: Mapping[str, list[str]], form: Form, source: Source, noun: str = "table"
) -> str:
    """Of a file's tables: the one asked for, the only one, or the only one that fits `form`."""
    names, asked = list(headers), source.sheet
    if not names:
        raise InputError(f"{path}: the file holds no table.")
    fitting, near = fitting_sheets(headers, form, source), []
    if asked is not None:
        chosen = [name for name in names if plain(name) == plain(str(asked))]
        chosen = [str(asked)] if str(asked) in names else chosen
        if not chosen and isinstance(asked, int) and asked > 0:
            chosen = names[asked - 1 : asked]
        cause, near = f'no {noun} "{asked}"', difflib.get_close_matches(str(asked), names)
    else:
        chosen = names if len(names) == 1 else fitting
        cause = f"{'more than one' if chosen else 'no'} {noun} has the columns of this input"
    if len(chosen) != 1:
        fullest = max(names, key=lambda n: (len(named(headers[n], form, source)), len(headers[n])))
        raise InputError(
            f"{path}: {cause}. It has: {', '.join(names)[:200]}. "
            f"Choose one, as in sheet: {(chosen or near or fitting or [fullest])[0]}."
        )
    return chosen[0]
