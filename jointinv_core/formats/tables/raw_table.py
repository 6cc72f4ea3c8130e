"""A table of any format as a header and cells of text, so that one set of rules serves all."""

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


def typed_table(counted: str, header: list[str], columns: Sequence[pa.Array]) -> RawTable:
    """Numbers survive this exactly."""
    texts = [column.cast(pa.large_string()) for column in columns]
    cells = Cells.of_columns(counted, np.arange(len(texts[0])) + 1, texts)
    return RawTable(header, cells, is_typed=True)


def chosen_sheet(path: Path, headers: Mapping[str, list[str]], form: Form, source: Source) -> str:
    """Of a file's tables: the one asked for, the only one, or the only one that fits `form`."""
    names, asked = list(headers), source.sheet
    if asked is not None:
        fitting = [name for name in names if plain(name) == plain(str(asked))]
        fitting = [str(asked)] if str(asked) in names else fitting
        if not fitting and isinstance(asked, int) and asked > 0:
            fitting = names[asked - 1 : asked]
        cause = f'no table "{asked}"'
    else:
        numbered = {name: at for name, at in source.columns.items() if isinstance(at, int)}
        fitting = [
            name
            for name, header in headers.items()
            if len(names) == 1 or not lacking(named(header, form, source) | numbered, form)
        ]
        cause = f"{'more than one' if fitting else 'no'} table has the columns of this input"
    if not names:
        raise InputError(f"{path}: the file holds no table.")
    if len(fitting) != 1:
        raise InputError(
            f"{path}: {cause}. It has: {', '.join(names)[:200]}. "
            f"Choose one, as in sheet: {(fitting or names)[0]}."
        )
    return fitting[0]
