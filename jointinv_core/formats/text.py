"""Text files as numbered lines, and lines as cells. Every reader of text starts here."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from jointinv_core.errors import InputError
from jointinv_core.formats import numerals, sizes
from jointinv_core.formats.decoding import UNREAD, decode, first_bytes
from jointinv_core.study.inputs import Source

SEPARATOR = "\x1f"  # between cells that may hold any delimiter
STRING = pd.StringDtype("pyarrow")
_HEAD_BYTES = 65_536


def origins(counted: str, numbers: np.ndarray) -> pd.MultiIndex:
    """The index that tells where rows came from: ("picks.csv, line", 212) and so on."""
    codes = [np.zeros(len(numbers), int), np.arange(len(numbers))]
    return pd.MultiIndex([[counted], numbers], codes, verify_integrity=False)


def where(origin: tuple[str, int]) -> str:
    return f"{origin[0]} {origin[1]}"


def refuse_rows(bad: pd.Series, cause: str) -> None:
    """Stop at the first `bad` row, if any, of a table that is indexed by `origins`."""
    if bad.any():
        raise InputError(f"{where(bad.idxmax())}: {cause}")


def is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


@dataclass(frozen=True)
class Cells:
    """Rows of text cells, not all of one length, each of which knows its line."""

    counted: str  # what `line` counts, as in "picks.csv, line"
    line: np.ndarray
    words: pa.Array  # the cells of all rows, end to end
    start: np.ndarray  # of each row in `words`
    count: np.ndarray
    decimal: str | None = None  # the mark, if the user has named it

    @classmethod
    def of_columns(cls, counted: str, line: np.ndarray, columns: Sequence[pa.Array]) -> "Cells":
        rows, width = len(line), len(columns)
        by_row = np.arange(rows * width).reshape(width, rows).T.ravel()
        words = pc.utf8_trim_whitespace(pa.concat_arrays(columns).take(by_row))
        return cls(counted, line, words, np.arange(rows) * width, np.full(rows, width))

    def __len__(self) -> int:
        return len(self.line)

    def __getitem__(self, rows: np.ndarray | slice) -> "Cells":
        return replace(self, line=self.line[rows], start=self.start[rows], count=self.count[rows])

    def row(self, row: int) -> list[str]:
        return self.words.slice(self.start[row], self.count[row]).to_pylist()

    def refuse(self, bad: Any, cause: str, quoting: pd.Series | None = None) -> None:
        """Stop at the first `bad` row, if any. The message starts with its entry in `quoting`."""
        if np.any(bad):
            row = int(np.argmax(np.asarray(bad)))
            quote = "" if quoting is None else f'"{quoting.iloc[row][:40]}" '
            raise InputError(f"{self.counted} {self.line[row]}: {quote}{cause}")

    def filled(self) -> np.ndarray:
        """How many cells each row has, without the empty ones at its end."""
        lengths = pc.binary_length(self.words).to_numpy()
        ends = np.maximum.accumulate(np.r_[0, np.where(lengths, np.arange(len(lengths)) + 1, 0)])
        return np.maximum(ends[self.start + self.count] - self.start, 0)

    def column(self, column: int | np.ndarray) -> pd.Series:
        """One cell of each row, counted from 0; null if it is empty or the row is too short."""
        words = self.words.take(pa.array(self.start + column, mask=self.count <= column))
        return pd.Series(pd.array(pc.if_else(pc.equal(words, ""), None, words), dtype=STRING))

    def text(self, column: int | np.ndarray) -> pd.Series:
        """The same, if all its letters are known."""
        words = self.column(column)
        unread = words.str.contains(UNREAD, regex=False).to_numpy(bool, na_value=False)
        cause = "is not UTF-8. Name the file's code page, as in encoding: cp1252."
        self.refuse(unread, cause, words)
        return words

    def numbers(self, column: int | np.ndarray, meaning: str) -> np.ndarray:
        """The same as numbers; NaN where a cell says that there is none."""
        return self.as_numbers(self.column(column), meaning, self.decimal)

    def as_numbers(self, words: pd.Series, meaning: str, mark: str | None = None) -> np.ndarray:
        """Of a word for each row. `mark` is the decimal mark, if the file's is known."""
        values = None if mark == "," else numerals.plain_numbers(words)
        if values is None:
            values, undecided = numerals.spelled_numbers(words, mark)
            wrong = np.isnan(values) & numerals.given(words)
            self.refuse(wrong, f"is not a number ({meaning}).", words)
            cause = (
                f'may have decimals or thousands ({meaning}). Give decimal: "," or decimal: ".".'
            )
            self.refuse(undecided, cause, words)
        return np.where(np.isfinite(values), values, np.nan)

    def frame(self, **columns: Any) -> pd.DataFrame:
        """A table of columns made from these rows, indexed by `origins`."""
        frame = pd.DataFrame(columns, index=pd.RangeIndex(len(self)))
        return frame.set_axis(origins(self.counted, self.line))


@dataclass(frozen=True)
class Lines:
    """The lines of a file that are not blank, indexed by their numbers."""

    path: Path
    text: pd.Series
    counted: str = "line"
    decimal: str | None = None

    @classmethod
    def head(cls, path: Path) -> "Lines":
        """Enough to tell the format by."""
        return cls.read(path, limit=_HEAD_BYTES)

    @classmethod
    def read(cls, path: Path, source: Source | None = None, limit: int = -1) -> "Lines":
        """Those in the first `limit` bytes, or all. A binary file has none."""
        if limit < 0 and path.is_file():
            sizes.check_count(path, path.stat().st_size, sizes.MOST_BYTES, "bytes")
        whole = decode(first_bytes(path, limit), source.encoding if source else None)
        sizes.check_count(path, whole.count("\n"), sizes.MOST_ROWS, "lines")
        lines = pc.split_pattern(pa.array([whole], pa.large_string()), "\n").flatten()
        _check_greatest(path, None, pc.utf8_length(lines), sizes.LONGEST_LINE, "characters")
        text = pd.Series(pd.array(lines, dtype=STRING))
        text.index += 1
        return cls(path, text[text.str.strip() != ""], decimal=source.decimal if source else None)

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, rows: np.ndarray | slice) -> "Lines":
        return replace(self, text=self.text.iloc[rows])

    def marked(self) -> np.ndarray:
        """Which lines start with #."""
        return self.text.str.lstrip().str.startswith("#").to_numpy(bool)

    def unmarked(self) -> "Lines":
        """The same lines with any leading # taken off."""
        return replace(self, text=self.text.str.lstrip("# \t"))

    def split(self, delimiter: str | None = None) -> Cells:
        """Cells between delimiters, which may be quoted, or else between blanks."""
        if delimiter is None:
            rows = pc.utf8_split_whitespace(pc.utf8_trim_whitespace(self._array))
        elif delimiter != SEPARATOR and self.text.str.contains('"', regex=False).any():
            return self._unquoted(delimiter).split(SEPARATOR)
        else:
            rows = pc.split_pattern(self._array, delimiter)
        counts = pc.list_value_length(rows)
        _check_greatest(self.path, self.text.index, counts, sizes.MOST_COLUMNS, "columns")
        words = pc.utf8_trim_whitespace(rows.flatten())
        ends = rows.offsets.to_numpy().astype(int)
        line = self.text.index.to_numpy()
        return Cells(self._place, line, words, ends[:-1], np.diff(ends), self.decimal)

    def cut(self, spans: Sequence[tuple[int, int]]) -> Cells:
        """Cells at fixed places: first and last character, counted from 1."""
        text = self._array
        columns = [pc.utf8_slice_codeunits(text, first - 1, last) for first, last in spans]
        cells = Cells.of_columns(self._place, self.text.index.to_numpy(), columns)
        return replace(cells, decimal=self.decimal)

    def blocks(self) -> tuple[Cells, Cells, np.ndarray]:
        """Of a file that starts with a # line: those lines, the others, and the one over each."""
        marked, cells = self.marked(), self.unmarked().split()
        return cells[marked], cells[~marked], (np.cumsum(marked) - 1)[~marked]

    @property
    def _place(self) -> str:
        return f"{self.path}, {self.counted}"

    @property
    def _array(self) -> pa.Array:
        array = pa.array(self.text, pa.large_string())
        return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array

    def _unquoted(self, delimiter: str) -> "Lines":
        """With `SEPARATOR` between cells. Only quotes that hide something need the slow parser."""
        mark = rf"\x{ord(delimiter):02x}"
        cell = f'(?: *"[^"{mark}]*" *|[^"{mark}]*)'
        hard = ~numerals.matching(self.text, f"{cell}(?:{mark}{cell})*") | (delimiter == " ")
        text = self.text.str.replace('"', "", regex=False)
        text = text.str.replace(delimiter, SEPARATOR, regex=False)
        rows = []
        for number, line in zip(self.text.index[hard], self.text[hard].tolist(), strict=True):
            try:
                row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            except csv.Error as error:
                raise InputError(f"{self.path}, line {number}: {error}.") from None
            rows.append(SEPARATOR.join(row))
        text[hard] = pd.array(rows, STRING)
        return replace(self, text=text)


def _check_greatest(
    path: Path, lines: pd.Index | None, counts: pa.Array, most: int, things: str
) -> None:
    if len(counts):
        at = int(counts.to_numpy().argmax())
        line = at + 1 if lines is None else lines[at]
        sizes.check_count(f"{path}, line {line}", counts[at].as_py(), most, things)
