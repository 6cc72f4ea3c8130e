"""Small workbooks, HDF5 and Parquet tables, and seeded damage to their bytes."""

import io
import logging
import lzma
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
from fuzzing import outcomes_of

from jointinv_core.formats.bulletins.recognise import read_input
from jointinv_core.study.inputs import Source

_FRAMES = Path(__file__).parent / "formats" / "frames.h5.xz"
_EVENTS = pd.DataFrame(
    {"event": ["a", "b"], "lat": [1.5, 2], "lon": [3, 4], "time": pd.to_datetime([0, 10**18])}
)
_PATCHES = [b"\0", b"\xff", b"\xff\xff\xff\x7f", b"0", b"9", b"-", b"e", b"A", b'"']


def fuzz(folder, count, seed=0):
    """`count` mutants of each file."""
    logging.disable()
    path, rng = Path(folder, "mutant"), np.random.default_rng(int(seed))
    book, parquet = _workbook(), _EVENTS.to_parquet(compression=None)
    fixed, table = _frame("fixed"), _frame("table")
    mutants = {
        "zip": lambda: _mutant(book, rng),
        "sheet": lambda: _with_damaged_member(book, rng),
        "parquet": lambda: _mutant(parquet, rng),
        "fixed": lambda: _mutant(fixed, rng),
        "table": lambda: _mutant(table, rng),
    }

    def trials():
        for name, mutant in mutants.items():
            for number in range(int(count)):
                path.write_bytes(mutant())
                yield (
                    f"{name} {number}",
                    lambda: list(read_input("events", [Source(path=str(path))])),
                )

    return outcomes_of(trials())


def _workbook():
    book = openpyxl.Workbook()
    for row in [_EVENTS.columns, *_EVENTS.to_numpy()]:
        book.active.append(list(row))
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _frame(key):
    whole, buffer = io.BytesIO(lzma.decompress(_FRAMES.read_bytes())), io.BytesIO()
    with h5py.File(whole) as frames, h5py.File(buffer, "w") as file:
        frames.copy(key, file)
    return buffer.getvalue()


def _with_damaged_member(book, rng):
    """Behind the archive's checksums."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as sound, zipfile.ZipFile(buffer, "w") as damaged:
        chosen = rng.choice(["xl/worksheets/sheet1.xml", rng.choice(sound.namelist())])
        for name in sound.namelist():
            content = sound.read(name)
            damaged.writestr(name, _mutant(content, rng) if name == chosen else content)
    return buffer.getvalue()


def _mutant(content, rng):
    """The damage is near bytes that are in use, since most of a small HDF5 file is padding."""
    if rng.random() < 0.1:
        return content[: rng.integers(len(content))]
    mutant, used = bytearray(content), np.flatnonzero(np.frombuffer(content, np.uint8))
    for at in rng.choice(used, rng.integers(1, 4)):
        patch = _PATCHES[rng.integers(len(_PATCHES))] if rng.random() < 0.6 else rng.bytes(1)
        mutant[at : at + len(patch)] = patch
    return bytes(mutant)
