"""What the text files that we write for other programs have in common."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from jointinv_core.store.atomic import FORMAT_VERSION, VERSION_KEY, atomic

STAMP = f"{VERSION_KEY}={FORMAT_VERSION}"


def one_word(name: str) -> str:
    """`name` as a short word of ASCII, which any reader takes whole."""
    return re.sub(r"[^A-Za-z0-9_.-]+", "_", name)[:60] or "model"


def rows_of(line: str, *columns: np.ndarray | float) -> str:
    """A line in the % format `line` for each element of the columns, last axis fastest."""
    table = np.stack(np.broadcast_arrays(*columns), axis=-1)
    return f"{line}\n" * (table.size // len(columns)) % tuple(table.ravel().tolist())


def write_text(path: Path, parts: Iterable[str]) -> None:
    with atomic(path) as partial, partial.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(parts)
