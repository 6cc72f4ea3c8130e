"""Files that are either whole or absent, and that say which format they are in."""

import errno
import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jointinv_core.errors import InputError

FORMAT_VERSION = 1
VERSION_KEY = "jointinv_format_version"
NO_ROOM = (errno.ENOSPC, errno.EDQUOT)

_PREFIX = ".partial-"
_PROBE_BYTES = 2**20


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary name with the same suffix, and move it onto `path` on success."""
    partial = path.with_name(f"{_PREFIX}{os.getpid()}-{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(path)
        yield partial
        with partial.open("rb") as file:
            os.fsync(file.fileno())  # a network disk may only now say that it is full
        partial.replace(path)
    except (OSError, RuntimeError) as error:
        code = getattr(error, "errno", None)
        if code in NO_ROOM or (code := _error_on_adding_to(partial)) in NO_ROOM:
            raise InputError(no_room(path, code)) from None
        raise
    finally:
        if os.path.lexists(partial):
            partial.unlink()


def no_room(path: Path | str, code: int = errno.ENOSPC) -> str:
    return f"{path}: {os.strerror(code)}. Free some space and run again; finished work is kept."


def _error_on_adding_to(partial: Path) -> int | None:
    """NetCDF and HDF5 do not say why they failed to write."""
    try:
        with partial.open("ab") as file:
            file.write(os.urandom(_PROBE_BYTES))
            os.fsync(file.fileno())
    except OSError as error:
        return error.errno
    return None


def _remove_abandoned(path: Path) -> None:
    """What killed writers of `path` have left."""
    for partial in path.parent.glob(f"{_PREFIX}*-{glob.escape(path.name)}"):
        process = partial.name.removeprefix(_PREFIX).removesuffix(f"-{path.name}")
        if process.isdigit() and not Path("/proc", process).exists():
            partial.unlink(missing_ok=True)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Whatever a library raises on a damaged file becomes an error that names the file."""
    try:
        yield
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(f"{path}: {os.strerror(error.errno or errno.ENOENT)}.") from None
    except (OSError, ValueError, LookupError, RuntimeError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: the file is damaged. Delete it and run again.") from error


def check_version(path: Path, version: int | str | bytes | None) -> None:
    """Refuse a file that is not ours, or that a later release wrote."""
    if version is None:
        raise InputError(f"{path}: no format version; jointinv did not write this file.")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path}: format version {int(version)} is newer than this jointinv reads "
            f"({FORMAT_VERSION}). Upgrade jointinv."
        )
