"""The rows of a table in text, without the lines that are not data."""

import logging
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from jointinv_core.errors import InputError
from jointinv_core.formats import cell_lines
from jointinv_core.formats.cell_lines import is_value
from jointinv_core.formats.numerals import matching
from jointinv_core.formats.tables.headers import Form
from jointinv_core.formats.tables.heading import Heading
from jointinv_core.formats.tables.raw_table import RawTable
from jointinv_core.formats.text import SEPARATOR, Cells, Lines

log = logging.getLogger(__name__)

_MOST_LINES = 50  # of a footer, or of one cell
_TOTAL = re.compile(r"(?i)\W*(?:grand )?totals?\b")
_FOOTER = re.compile(r"(?i)\W*(?:totals?|sum|count|mean|average|end|eof|\d+ [a-z]{3,}s)\b")


def read_lines(lines: Lines, heading: Heading, form: Form) -> RawTable:
    """The table under `heading`, without comments, empty rows, repeated headers and footers."""
    header, delimiter = heading.header, heading.delimiter
    first = int(lines.text.index.searchsorted(heading.end, "right"))
    above, rows = lines[:first], cell_lines.with_cells(_whole_rows(lines[first:], delimiter))
    if (comments := cell_lines.comments(rows)).any():
        rows = rows[~comments]
    cells = cell_lines.split(rows, delimiter)
    if not delimiter and header and len(cells) and cells.count[0] > len(header):
        joined = rows.text.str.replace(cell_lines.DATE_AND_CLOCK.pattern, r"\1T\2", regex=True)
        cells = cell_lines.split(replace(rows, text=joined), None)
    own = above.text.index.isin(heading.lines)
    titles = cell_lines.with_cells(above[~own & ~cell_lines.comments(above)])
    _log_passed_over(cell_lines.split(titles, delimiter))
    cells = _without_repeats(cells, cell_lines.split(cell_lines.uncommented(above[own]), delimiter))
    if len(form.required) > 1:  # else one word may be a whole row
        cells = _without_footer(cells, delimiter, len(header))
    if not header:
        words = above.text.str.replace(f"[,;|{SEPARATOR}]", " ", regex=True).str.split().tolist()
        return RawTable([], cells, [cell_lines.bracketed_together(list(each)) for each in words])
    if (cells.count != len(header)).any():
        named = cell_lines.width(header)
        is_short = (cells.count < named) & (delimiter != SEPARATOR)  # a sheet's rows end early
        is_long = (cells.filled() > len(header)) & (delimiter != SEPARATOR)
        cells.refuse(is_short | is_long, f"the number of columns is not the header's {named}.")
    return RawTable(header, cells)


def _whole_rows(lines: Lines, delimiter: str | None) -> Lines:
    """With the lines of a quoted cell joined by a blank."""
    if delimiter not in cell_lines.DELIMITERS or not lines.text.str.contains('"').any():
        return lines
    mark, inside = rf"\x{ord(delimiter):02x}", '(?:[^"]|"")*'
    ends_open = rf'(?:(?: *"{inside}" *|[^"{mark}][^{mark}]*|){mark})* *"{inside}'
    opening = np.flatnonzero(matching(lines.text, ends_open) & ~cell_lines.comments(lines))
    if not len(opening):
        return lines
    text, kept = lines.text.tolist(), np.ones(len(lines), bool)
    for first in (int(at) for at in opening if kept[at]):
        cells, last = text[first].count(delimiter), first
        while last == first or text[first].count('"') % 2:
            last += 1
            is_over = last in (len(text), first + _MOST_LINES)
            if is_over or 1 < cells == text[last].partition('"')[0].count(delimiter):
                raise InputError(
                    f"{lines.path}, line {lines.text.index[first]}: a quotation mark is not closed."
                )
            text[first], kept[last] = f"{text[first]} {text[last]}", False
    return replace(lines, text=pd.Series(text, lines.text.index, lines.text.dtype))[kept]


def _without_repeats(cells: Cells, heading: Cells) -> Cells:
    """Without the rows that repeat the header or its units, as in files that were joined."""
    repeats = np.zeros(len(cells), bool)
    for row in map(heading.row, range(len(heading))):
        same = np.arange(len(cells))
        for at in (at for at, word in enumerate(row) if word and len(same)):
            same = same[(cells[same].column(at) == row[at]).to_numpy(bool, na_value=False)]
        repeats[same] = any(row)
    return cells[~repeats] if repeats.any() else cells


def _without_footer(cells: Cells, delimiter: str | None, width: int) -> Cells:
    end, width = len(cells), width or int(cells.count[:1].sum())
    while end > max(1, len(cells) - _MOST_LINES) and _is_note(cells.row(end - 1), width, delimiter):
        end -= 1
    _log_passed_over(cells[end:])
    return cells[:end]


def _is_note(row: list[str], width: int, delimiter: str | None) -> bool:
    """Whether a row at the end is a total or prose, and not a row of data that lacks some cells."""
    words = [word for word in row if word]
    is_sparse = len(words) < width and len(words) <= max(2, width / 2)  # END may be a station
    if (_FOOTER if is_sparse else _TOTAL).match(" ".join(words)):
        return True
    if delimiter is None:
        numbers = sum(map(is_value, words))
        return not numbers or (numbers == 1 and len(words) > width)
    is_prose = all(" " in word and not is_value(word) for word in words)
    return is_prose and (len(words) == 1 or len(row) < width)


def _log_passed_over(cells: Cells) -> None:
    for at in range(len(cells)):
        words = " ".join(cells.row(at)).strip()[:80]
        log.info("%s %d: not a row of data: %s", cells.counted, cells.line[at], words)
