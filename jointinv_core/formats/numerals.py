"""Numbers as people write them: either decimal mark, thousands, Fortran's D, hemispheres."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

NO_VALUE = ["", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "nat", "none", "null", "<na>"]  # noqa: RUF001
EITHER_MARK = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"  # 1,234 and 1.234

_GAP = "[ \xa0\u202f\u2009'\u2019]"
_SPACED_THOUSANDS = rf"[-+]?\d{{1,3}}(?:{_GAP}\d{{3}})+(?:[.,]\d*)?"
_SPELLING = r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:T\d{3})+)(?:M\d*)?|M\d+)(?:[eEdD][-+]?\d+)?"
_WITH_MARK = {
    mark: _SPELLING.replace("M", f"[{mark}]").replace("T", f"[{thousands}]")
    for mark, thousands in (".,", ",.")
}
_UNKNOWN = (-9999, -9999.9, -9999.99, -9999.999, -99999, -99999.9, -999999, -32767, -32768)
_UNKNOWN_UNLESS_METRES = (-999, -999.9, -999.99, -999.25, 9999, 9999.9, 9999.99, 99999, 999999)
_FILL = 1e30


def containing(words: pd.Series | pa.Array, pattern: str) -> np.ndarray:
    """Which words hold `pattern`. Pandas may hand a pattern to Python, a word at a time."""
    array = pa.array(words) if isinstance(words, pd.Series) else words
    return np.array(pc.match_substring_regex(array, pattern).fill_null(False), bool)


def matching(words: pd.Series, pattern: str) -> np.ndarray:
    return containing(words, f"^(?:{pattern})$")


def given(words: pd.Series) -> np.ndarray:
    """Which cells do not say that they have no value."""
    return ~words.fillna("").str.lower().isin(NO_VALUE).to_numpy(bool)


def plain_numbers(words: pd.Series) -> np.ndarray | None:
    """The fast way, for a column that is written as programs write it."""
    try:
        pc.cast(pa.array(words[:100]), pa.float64())  # a cast that fails is slow
        return pc.cast(pa.array(words), pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def has_comma(words: pd.Series) -> bool:
    return bool(words.str.contains(",", regex=False).any())


def marks_shown(words: pd.Series, below_thousand: bool = False) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    if below_thousand:
        return {mark for mark in ".," if words.str.contains(mark, regex=False).any()}
    words = _compact(words)
    point, comma = (matching(words, _WITH_MARK[mark]) for mark in ".,")
    return {
        mark for mark, only in zip(".,", (point > comma, comma > point), strict=True) if only.any()
    }


def spelled_numbers(words: pd.Series, mark: str | None) -> tuple[np.ndarray, np.ndarray]:
    """The numbers, NaN for other words, and which cells could be read with either mark.

    Those are read with `mark`, or else with the one that the rest of the column shows.
    """
    shown = {mark} if mark else marks_shown(words) if has_comma(words) else {"."}
    words = _compact(words)
    point, comma = (matching(words, _WITH_MARK[each]) for each in ".,")
    by_comma = comma & (~point | (shown == {","}))
    undecided = matching(words, EITHER_MARK) & (len(shown) != 1)
    swapped = words.str.replace(".", "", regex=False).str.replace(",", ".", regex=False)
    plain = words.str.replace(",", "", regex=False).mask(by_comma, swapped).where(point | comma)
    plain = plain.str.lower().str.replace("d", "e", regex=False)
    return pc.cast(pa.array(plain), pa.float64()).to_numpy(zero_copy_only=False), undecided


def _compact(words: pd.Series) -> pd.Series:
    words = words.str.replace("^[−\u2010-\u2013]", "-", regex=True)
    spaced = matching(words, _SPACED_THOUSANDS)
    return words.mask(spaced, words.str.replace(_GAP, "", regex=True)) if spaced.any() else words


def signed_degrees(words: pd.Series, hemispheres: tuple[str, str]) -> pd.Series:
    """-117.2 for 117.2° W, if `hemispheres` are E and W."""
    ahead, behind = hemispheres
    words = words.str.replace(rf"^([\d.,]+) *°? *{behind}$", r"-\1", regex=True)
    return words.str.replace(rf"^([\d.,]+) *°? *{ahead}$|^([-+\d.,]+) *°$", r"\1\2", regex=True)


def without_marks_for_unknown(values: np.ndarray, name: str, converted: bool = False) -> np.ndarray:
    """NaN in place of -9999 and its like, as far as column `name` cannot really hold them."""
    if name.endswith(("x_m", "y_m")):
        return values
    unknown = np.isin(values, _UNKNOWN) | (abs(values) >= _FILL)
    likely = np.isin(values, _UNKNOWN_UNLESS_METRES)
    if name in ("longitude", "latitude"):  # of terrain, they may turn out to be metres
        rest = abs(values[~(unknown | likely)])
        return values if (rest > 360).any() else np.where(unknown | likely, np.nan, values)
    if name == "elevation_m" and not converted:
        likely &= values > 0
    elif converted or name.endswith("_m"):
        likely[:] = False
    return np.where(unknown | likely, np.nan, values)
