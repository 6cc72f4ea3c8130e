"""DSurfTomo's control file, which holds the periods and the grid that its other files lack."""

from itertools import takewhile

from jointinv_core.errors import InputError
from jointinv_core.formats.text import Lines, is_number

_MOST_LINES = 100
_ROWS_BEFORE_PERIODS = 9  # in DSurfTomo.in itself
_DATA_TYPES = (("rayleigh", "phase"), ("rayleigh", "group"), ("love", "phase"), ("love", "group"))

Periods = dict[tuple[str, str], list[float]]  # by wave and kind


def same_periods(periods_s: list[float]) -> Periods:
    return dict.fromkeys(_DATA_TYPES, periods_s)


def control_periods(lines: Lines) -> Periods | None:
    """Four counts, each followed by its periods unless it is 0. None if this is no control file.

    They are searched for, since the lines before them differ among the program's relatives.
    """
    rows = _rows(lines) if len(lines) <= _MOST_LINES else []
    starts = [_ROWS_BEFORE_PERIODS] * _has_grid(rows) + list(range(len(rows)))
    return next(filter(None, (_periods(rows[start:]) for start in starts)), None)


def _periods(rows: list[list[float]]) -> Periods | None:
    periods, rest = {}, iter(rows)
    for data_type in _DATA_TYPES:
        count = next(rest, [])
        periods[data_type] = next(rest, []) if any(count) else []
        if count != [len(periods[data_type])]:
            return None
    return periods if any(periods.values()) else None


def control_grid(lines: Lines) -> list[list[float]]:
    """nx ny nz; latitude and longitude of the north-west corner; their steps."""
    grid = _rows(lines)[:3]
    if not _has_grid(grid) or not all(step > 0 for step in grid[2]):
        raise InputError(
            f"{lines.path}: expected the lines nx ny nz, goxd gozd, and dvxd dvzd of DSurfTomo.in."
        )
    return grid


def _has_grid(rows: list[list[float]]) -> bool:
    return list(map(len, rows[:3])) == [3, 2, 2]


def _rows(lines: Lines) -> list[list[float]]:
    """The numbers with which lines start; what follows them is comment."""
    rows = (takewhile(is_number, line.replace(",", " ").split()) for line in lines.text.tolist())
    return [numbers for row in rows if (numbers := list(map(float, row)))]
