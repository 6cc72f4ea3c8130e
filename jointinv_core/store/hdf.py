"""Our own HDF5 files, opened with their format version."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py

from jointinv_core.store.atomic import FORMAT_VERSION, VERSION_KEY, atomic, check_version, reading


@contextmanager
def new_hdf(path: Path) -> Iterator[h5py.File]:
    with atomic(path) as partial, h5py.File(partial, "w") as file:
        file.attrs[VERSION_KEY] = FORMAT_VERSION
        yield file


@contextmanager
def open_hdf(path: Path) -> Iterator[h5py.File]:
    with reading(path), h5py.File(path) as file:
        check_version(path, file.attrs.get(VERSION_KEY))
        yield file
