"""Snakemake's lock outlives a killed run. Lift it, where that run is known to be dead."""

import fcntl
import os
import socket
from contextlib import suppress
from pathlib import Path

from jointinv_core.store.layout import Layout

_LOCKS = Path(".snakemake", "locks")


def lift_stale_lock(paths: Layout) -> None:
    """Each run holds a lock of the kernel's, which ends with it, on a file that names its host.

    A shared disk may not carry such locks between hosts, so another host's run is left alone.
    """
    with suppress(OSError):  # the disk is full or has no locks: Snakemake will say what to do
        paths.work("").mkdir(parents=True, exist_ok=True)
        held = os.open(paths.work("run.lock"), os.O_RDWR | os.O_CREAT, 0o666)  # until we end
        with suppress(BlockingIOError):  # another run is alive
            fcntl.flock(held, fcntl.LOCK_EX | fcntl.LOCK_NB)
            _take_over(held, paths.root)
        fcntl.flock(held, fcntl.LOCK_SH)


def _take_over(held: int, root: Path) -> None:
    host = f"{socket.gethostname()}\n".encode()
    ours = [lock for lock in _LOCKS.glob("*.output.lock") if _is_under(lock, root)]
    if ours and os.read(held, 1024) != host:
        return
    for lock in ours:
        lock.with_name(lock.name.replace("output", "input")).unlink(missing_ok=True)
        lock.unlink()
    os.ftruncate(held, 0)
    os.pwrite(held, host, 0)


def _is_under(lock: Path, root: Path) -> bool:
    return all(Path(name).is_relative_to(root) for name in lock.read_text().splitlines())
