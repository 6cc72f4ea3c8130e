"""Files that are either whole or absent, and that say which format they are in."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jointinv_core.errors import InputError

FORMAT_VERSION = 1
VERSION_KEY = "jointinv_format_version"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary name with the same suffix, and move it onto `path` on success."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".partial-{os.getpid()}-{path.name}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def check_version(path: Path, version: int | str | bytes | None) -> None:
    """Refuse a file that is not ours, or that a later release wrote."""
    if version is None:
        raise InputError(f"{path}: no format version; jointinv did not write this file.")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path}: format version {int(version)} is newer than this jointinv reads "
            f"({FORMAT_VERSION}). Upgrade jointinv."
        )
