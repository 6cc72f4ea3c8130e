"""What a line of a table may be: cells between some delimiter, a comment, or nothing."""

import re
from dataclasses import replace

import numpy as np

from jointinv_core.formats.numerals import NO_VALUE, containing, matching
from jointinv_core.formats.text import SEPARATOR, Cells, Lines

DELIMITERS = (";", "\t", "|", ",")
NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,\s']*(?:[eEdD][-+]?\d+)?°?[NSEW]?")  # in any spelling
DATE_AND_CLOCK = re.compile(r"(\d)\s+(\d\d?:\d)")

_SAMPLE_ROWS = 100  # the last of the first thousand, to be clear of titles
_COMMENT = r'^\s*"?(?:#+|%+|//|!) *'
_SPREADSHEET_ERROR = r'^"?#(?:N/A|REF!|VALUE!|NAME\?|DIV/0!)'
_NO_CELLS = rf'[\s,;|"{SEPARATOR}]*|[-=_+|:,;\s{SEPARATOR}]*[-=_]{{3}}[-=_+|:,;\s{SEPARATOR}]*'
_DECIMAL_COMMA = re.compile(r"[-+]?(?:\d*|[\d.]+\.\d{3}),\d+(?:[eEdD][-+]?\d+)?")
_WITH_BRACKETS = re.compile(r"[^\0(\[]+(?:\0?[(\[][^()\[\]]*[)\]][^\0(\[]*)*")


def with_cells(lines: Lines) -> Lines:
    """Without the rows of empty cells, and the rulers."""
    empty = matching(lines.text, _NO_CELLS)
    return lines[~empty] if empty.any() else lines


def comments(lines: Lines) -> np.ndarray:
    marked = containing(lines.text, _COMMENT)
    marked[marked] = ~containing(lines.text[marked], _SPREADSHEET_ERROR)
    return marked


def uncommented(lines: Lines) -> Lines:
    return replace(lines, text=lines.text.str.replace(_COMMENT, "", regex=True))


def split(lines: Lines, delimiter: str | None) -> Cells:
    """Between blanks too, cells may be quoted; and there a comment may end the line."""
    if delimiter is None and containing(lines.text, '["#]').any():
        text = lines.text.str.replace(r'\s#(\s[^"]*)?$', "", regex=True)
        if text.str.contains('"', regex=False).any():
            text, delimiter = text.str.replace("\t", " ", regex=False).str.strip(), " "
        lines = replace(lines, text=text)
    return lines.split(delimiter)


def width(row: list[str]) -> int:
    """The number of cells, without the empty ones at the end."""
    return next((at for at in range(len(row), 0, -1) if row[at - 1]), 0)


def is_value(word: str) -> bool:
    return bool(NUMBER.fullmatch(word)) or (word != "" and word.lower() in NO_VALUE)


def bracketed_together(words: list[str]) -> list[str]:
    """Words between blanks as headers: what is in brackets belongs to the word before."""
    return [header.replace("\0", " ") for header in _WITH_BRACKETS.findall("\0".join(words))]


def delimiter_of(rows: Lines) -> str | None:
    """The one that most rows with several numbers have; None for blanks."""
    lines = [
        re.sub(r'"[^"]*"', "0", line[:2000])
        for line in rows.text.iloc[:1000].iloc[-_SAMPLE_ROWS:].tolist()
    ]
    lines = [line for line in lines if re.search(r"\d\D+\d", line)] or lines

    def most(found: list[bool]) -> bool:
        return 2 * sum(found) + any(found[len(found) // 2 :][:1]) > len(found)

    for delimiter in ";|":
        if most([delimiter in line for line in lines]):
            return delimiter
    if most([_has_commas_between_cells(line) for line in lines]):
        return ","
    tabbed = [line for line in lines if "\t" in line]
    if most(["\t" in line for line in lines]) and len({line.count("\t") for line in tabbed}) == 1:
        is_aligned = all("\t\t" in line.rstrip() for line in tabbed)
        has_blanks = re.search(r"\d +[-+]?\d", DATE_AND_CLOCK.sub(r"\1T\2", tabbed[0]))
        return None if is_aligned or has_blanks else "\t"
    return None


def _has_commas_between_cells(line: str) -> bool:
    words = line.split()
    others = [word for word in words if "," in word and not _DECIMAL_COMMA.fullmatch(word)]
    return "," in line and (
        len(words) == 1 or sum(w.count(",") for w in others) > line.count("\t") / 2
    )


def blank_separated(lines: Lines) -> Lines:
    """Rows of nothing but numbers, with blanks between them and decimal points."""
    lines = with_cells(lines)
    if not containing(text := lines.text, '[,;|"]').any():
        return lines
    if delimiter_of(lines[~comments(lines)]) == ",":
        text = text.str.replace(",", " ", regex=False)
    elif not containing(text[~comments(lines)], r"\d\.\d").any():
        text = text.str.replace(",", ".", regex=False)
    return replace(lines, text=text.str.replace(r'[;|"]|,\s', " ", regex=True))
