"""Excel workbooks. A sheet becomes lines of cells, and is then read as text is."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from jointinv_core.errors import InputError
from jointinv_core.formats import sizes
from jointinv_core.formats.decoding import first_bytes
from jointinv_core.formats.numerals import EITHER_MARK
from jointinv_core.formats.tables.delimited import read_lines
from jointinv_core.formats.tables.headers import Form
from jointinv_core.formats.tables.heading import HEAD_LINES, find_heading
from jointinv_core.formats.tables.raw_table import RawTable, chosen_sheet, fitting_sheets
from jointinv_core.formats.text import SEPARATOR, STRING, Lines
from jointinv_core.study.inputs import Source

MOST_SHEET_ROWS = 1_048_576  # as in Excel
MOST_SHEET_CELLS = 30_000_000

_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_FORMULA = re.compile(rb"[<:]f[ >]")
_OPEN_DOCUMENT = b"opendocument.spreadsheet"


def is_workbook(path: Path) -> bool:
    start = first_bytes(path)
    if start.startswith(b"PK\x03\x04"):
        return _OPEN_DOCUMENT in start or b"xl/workbook." in first_bytes(path, -1)
    return start.startswith(_OLD_OR_LOCKED)


def read_workbook(path: Path, form: Form, source: Source) -> RawTable:
    import openpyxl  # slow to load

    load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
    content = first_bytes(path, -1)
    if content.startswith(_OLD_OR_LOCKED) or _OPEN_DOCUMENT in content[:4096]:
        raise InputError(
            f"{path}: an .xls or .ods workbook, or one with a password. Save it as .xlsx or CSV."
        )
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:  # it unpacks no more than is stated
            sizes.check_unpacked(path, sum(member.file_size for member in archive.infolist()))
            has_formulas = any(_FORMULA.search(archive.read(name)) for name in archive.namelist())
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            book = load(io.BytesIO(content), data_only=True)
            heads = {sheet.title: _lines(path, sheet, HEAD_LINES) for sheet in book.worksheets}
            headings = {
                title: find_heading(head, form, source, SEPARATOR)
                for title, head in heads.items()
                if len(head) or source.sheet is not None
            }
            headers = {title: heading.header for title, heading in headings.items()}
            title = chosen_sheet(path, headers, form, source, "sheet")
            lines = _lines(path, book[title], MOST_SHEET_ROWS + 1)
            if has_formulas:
                _check_calculated(path, book[title], load(io.BytesIO(content))[title])
    except InputError:
        raise
    except Exception as error:  # openpyxl raises all kinds
        cause = str(error.__cause__ or error).partition("\n")[0][:100]
        raise InputError(f"{path}: not a readable .xlsx workbook ({cause}).") from None
    fitting = fitting_sheets(headers, form, source)
    return replace(read_lines(lines, headings[title], form), sheet=title, fitting=fitting)


def _lines(path: Path, sheet: Any, most: int) -> Lines:
    text = pd.Series(list(islice(_rows(path, sheet), most)), dtype=STRING)
    text.index += 1
    return Lines(path, text[text.str.strip(SEPARATOR) != ""], f'sheet "{sheet.title}", row')


def _rows(path: Path, sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # which some programs state wrongly
    cells = size = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        words = [_word(cell) for cell in row]
        cells, size = cells + len(words), size + sum(map(len, words))
        sizes.check_count(path, number, MOST_SHEET_ROWS, "rows in a sheet")
        sizes.check_count(path, cells, MOST_SHEET_CELLS, "cells in a sheet")
        if size > sizes.FREE_BYTES:  # one long text may be shared by every cell
            sizes.check_unpacked(path, size)
        yield SEPARATOR.join(words)


def _check_calculated(path: Path, values: Any, formulas: Any) -> None:
    """Of one sheet, opened in both ways. A formula that gave empty text has the type `str`."""
    formulas.reset_dimensions()
    for rows in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        for stored, cell in zip(*rows, strict=True):
            if cell.data_type == "f" and stored.value is None and stored.data_type == "n":
                raise InputError(
                    f'{path}, sheet "{values.title}", cell {cell.coordinate}: this formula has no '
                    "stored value. Open the workbook in a spreadsheet, and save it."
                )


def _word(cell: Any) -> str:
    """The value in full. Of its format only leading zeros count, which make 1 the code 001."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format or ""):
        return f"{value:0{len(cell.number_format)}d}"
    if isinstance(value, float):
        return (
            f"{value}0" if re.fullmatch(EITHER_MARK, str(value)) else str(value).removesuffix(".0")
        )
    return re.sub(rf"[\r\n{SEPARATOR}]+", " ", str(value))
