"""How large a user's table, text, grid or set of records may be, or claim to be."""

import logging
import math
from pathlib import Path

from jointinv_core.errors import InputError

log = logging.getLogger(__name__)

MOST_BYTES = 4_000_000_000  # of text, or of anything once unpacked
MOST_SWELLING = 200  # unpacked bytes for each one in the file
FREE_BYTES = 64_000_000  # up to this size, a file may swell by any factor
MOST_ROWS = 50_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 500_000_000
LONGEST_LINE = 1_000_000
MOST_LOADED = 50_000_000  # nodes of one grid in memory
MOST_DECLARED = 1_000_000_000  # in a file that is thinned as it is read
WIDEST_RATES = 100  # the fastest over the slowest


def most_unpacked(path: Path) -> int:
    return min(MOST_BYTES, max(FREE_BYTES, MOST_SWELLING * path.stat().st_size))


def check_unpacked(path: Path, size: int) -> None:
    if size > (most := most_unpacked(path)):
        raise InputError(
            f"{path}: unpacks to more than {most:,} bytes, the limit for a file of its size. "
            "If it is sound, save it without compression or in parts."
        )


def check_count(place: Path | str, count: int, most: int, things: str) -> None:
    if count > most:
        raise InputError(f"{place}: {count:,} {things}; the limit is {most:,}.")


def check_shape(path: Path, rows: int, columns: int) -> None:
    check_count(path, rows, MOST_ROWS, "rows")
    check_count(path, columns, MOST_COLUMNS, "columns")
    check_count(path, rows * columns, MOST_CELLS, "cells")


def check_grid(path: Path | str, shape: tuple[int, ...], most: int) -> None:
    if math.prod(shape) > most:
        raise InputError(
            f"{path}: a grid of {' by '.join(f'{count:,}' for count in shape)} nodes is past the "
            f"limit of {most:,}. Cut out the survey's area, or thin it."
        )


def thinning(path: Path, shape: tuple[int, ...], most: int) -> int:
    """The step that leaves a map with about `most` nodes, or fewer."""
    check_grid(path, shape, MOST_DECLARED)
    if (step := max(math.ceil(math.sqrt(math.prod(shape) / most)), 1)) > 1:
        message = "%s: thinned %d times each way. To keep the detail, cut out the survey's area."
        log.warning(message, path, step)
    return step


def check_rates(place: str, files: list[tuple[float, str]]) -> None:
    """Of records, by rate in Hz and name, that will all be resampled to the fastest."""
    (slow_hz, slow), (fast_hz, fast) = min(files), max(files)
    if fast_hz > WIDEST_RATES * slow_hz:
        raise InputError(
            f"{place}: {fast} is sampled at {fast_hz:g} Hz, over {WIDEST_RATES} times as fast as "
            f"{slow} at {slow_hz:g} Hz. Correct the rate, or leave one out."
        )
