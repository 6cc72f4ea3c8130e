"""Text files as numbered lines, and lines as cells. Every reader of text starts here."""

import codecs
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

_NO_VALUE = ["", "-", "na", "n/a", "nan", "nat", "none", "null"]
_STRING = pd.StringDtype("pyarrow")
_EPOCH_SECONDS = (1e8, 1e10)  # 1973 to 2286; other numbers are more likely something else


def origins(counted: str, numbers: np.ndarray) -> pd.MultiIndex:
    """The index that tells where rows came from: ("picks.csv, line", 212) and so on."""
    codes = [np.zeros(len(numbers), int), np.arange(len(numbers))]
    return pd.MultiIndex([[counted], numbers], codes, verify_integrity=False)


def where(origin: tuple[str, int]) -> str:
    return f"{origin[0]} {origin[1]}"


def is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def first_bytes(path: Path, count: int = 4096) -> bytes:
    """The start of a file, or all of it if `count` is -1."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def decode(raw: bytes) -> str:
    """The text in `raw` with plain line ends; empty if it is binary."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", "replace")
    else:
        try:
            text = raw.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    return "" if "\0" in text else text.replace("\r\n", "\n").replace("\r", "\n")


@dataclass(frozen=True)
class Cells:
    """Rows of text cells, not all of one length, each of which knows its line."""

    counted: str  # what `line` counts, as in "picks.csv, line"
    line: np.ndarray
    words: pa.Array  # the cells of all rows, end to end
    start: np.ndarray  # of each row in `words`
    count: np.ndarray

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

    def text(self, column: int | np.ndarray) -> pd.Series:
        """One cell of each row, counted from 0; null if it is empty or the row is too short."""
        words = self.words.take(pa.array(self.start + column, mask=self.count <= column))
        series = pd.Series(pd.array(words, dtype=_STRING))
        return series.mask(series.isin([""]))

    def numbers(self, column: int | np.ndarray, meaning: str) -> np.ndarray:
        """The same as numbers; NaN where a cell says that there is none."""
        words = self.text(column)
        try:
            values = pc.cast(pa.array(words), pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            values = pd.to_numeric(words, errors="coerce").to_numpy(float, na_value=np.nan)
            self.refuse(np.isnan(values) & _given(words), f"is not a number ({meaning}).", words)
        return np.where(np.isfinite(values), values, np.nan)

    def times(self, column: int) -> pd.Series:
        """The same as instants, from ISO 8601 (UTC unless it says otherwise) or epoch seconds."""
        words = self.text(column)
        numeric = words.str.fullmatch(r"-?\d+\.?\d*").to_numpy(bool, na_value=False)
        seconds = words.where(numeric).to_numpy(float, na_value=np.nan)
        epoch = (_EPOCH_SECONDS[0] < abs(seconds)) & (abs(seconds) < _EPOCH_SECONDS[1])
        before_leap = words.mask(numeric).str.replace(r"(\d:\d\d):60", r"\1:59", regex=True)
        leap = (before_leap != words).to_numpy(bool, na_value=False).astype(float)
        times = pd.to_datetime(before_leap, format="ISO8601", utc=True, errors="coerce")
        times = times.dt.as_unit("us") + duration(leap)
        times = times.mask(epoch, from_epoch(np.where(epoch, seconds, np.nan)))
        cause = "is not a time. Write it as in 2020-01-31T12:00:05.25."
        self.refuse(times.isna() & _given(words), cause, words)
        return times

    def frame(self, **columns: Any) -> pd.DataFrame:
        """A table of columns made from these rows, indexed by `origins`."""
        frame = pd.DataFrame(columns, index=pd.RangeIndex(len(self)))
        return frame.set_axis(origins(self.counted, self.line))


def _given(words: pd.Series) -> np.ndarray:
    return ~words.fillna("").str.lower().isin(_NO_VALUE).to_numpy(bool)


def duration(seconds: np.ndarray) -> np.ndarray:
    """Seconds as time spans, to the microsecond; NaT if not a number, or beyond any calendar."""
    seconds = np.where(abs(seconds) < 1e11, seconds, np.nan)
    return np.round(seconds * 1e6).astype("timedelta64[us]")


def from_epoch(seconds: np.ndarray) -> pd.Series:
    return pd.Series(np.datetime64(0, "us") + duration(seconds)).dt.tz_localize("UTC")


@dataclass(frozen=True)
class Lines:
    """The lines of a file that are not blank, indexed by their numbers."""

    path: Path
    text: pd.Series

    @classmethod
    def read(cls, path: Path, limit: int = -1) -> "Lines":
        """Those in the first `limit` bytes, or all. A binary file has none."""
        whole = pa.array([decode(first_bytes(path, limit))], pa.large_string())
        text = pd.Series(pd.array(pc.split_pattern(whole, "\n").flatten(), dtype=_STRING))
        text.index += 1
        return cls(path, text[text.str.strip() != ""])

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, rows: np.ndarray | slice) -> "Lines":
        return Lines(self.path, self.text.iloc[rows])

    def marked(self) -> np.ndarray:
        """Which lines start with #."""
        return self.text.str.lstrip().str.startswith("#").to_numpy(bool)

    def unmarked(self) -> "Lines":
        """The same lines with any leading # taken off."""
        return Lines(self.path, self.text.str.lstrip("# \t"))

    def split(self, delimiter: str | None = None) -> Cells:
        """Cells between delimiters, which may be quoted, or else between blanks."""
        if delimiter is None:
            rows = pc.utf8_split_whitespace(pc.utf8_trim_whitespace(self._array))
        elif self.text.str.contains('"', regex=False).any():
            rows = pa.array(self._unquoted(delimiter), pa.list_(pa.large_string()))
        else:
            rows = pc.split_pattern(self._array, delimiter)
        words = pc.utf8_trim_whitespace(rows.flatten())
        ends = rows.offsets.to_numpy().astype(int)
        line = self.text.index.to_numpy()
        return Cells(f"{self.path}, line", line, words, ends[:-1], np.diff(ends))

    def cut(self, spans: Sequence[tuple[int, int]]) -> Cells:
        """Cells at fixed places: first and last character, counted from 1."""
        text = self._array
        columns = [pc.utf8_slice_codeunits(text, first - 1, last) for first, last in spans]
        return Cells.of_columns(f"{self.path}, line", self.text.index.to_numpy(), columns)

    def blocks(self) -> tuple[Cells, Cells, np.ndarray]:
        """Of a file that starts with a # line: those lines, the others, and the one over each."""
        marked, cells = self.marked(), self.unmarked().split()
        return cells[marked], cells[~marked], (np.cumsum(marked) - 1)[~marked]

    @property
    def _array(self) -> pa.Array:
        array = pa.array(self.text, pa.large_string())
        return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array

    def _unquoted(self, delimiter: str) -> list[list[str]]:
        rows = []
        for number, line in zip(self.text.index, self.text.tolist(), strict=True):
            try:
                rows.append(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
            except csv.Error as error:
                raise InputError(f"{self.path}, line {number}: {error}.") from None
        return rows
