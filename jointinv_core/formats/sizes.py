"""How large a user's table or text may be, or claim to be."""

from pathlib import Path

from jointinv_core.errors import InputError

MOST_BYTES = 4_000_000_000  # of text, or of anything once unpacked
MOST_SWELLING = 200  # unpacked bytes for each one in the file
FREE_BYTES = 64_000_000  # up to this size, a file may swell by any factor
MOST_ROWS = 50_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 500_000_000
LONGEST_LINE = 1_000_000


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
