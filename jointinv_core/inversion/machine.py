"""The memory that this process may use."""

import os
from pathlib import Path

_LIMITS = {"": "memory.max", "memory": "memory.limit_in_bytes"}  # of cgroups 2 and 1


def memory_bytes(root: Path = Path("/")) -> int:
    """The machine's, or the least limit of a container or cluster job that we are in."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controller, group = line.split(":", 2)
        if controller in _LIMITS:
            mount, own = root / "sys/fs/cgroup" / controller, Path(group.lstrip("/"))
            texts = [_text(mount / each / _LIMITS[controller]) for each in (own, *own.parents)]
            limits += [int(text) for text in texts if text.isdigit()]
    return min(limits)


def _text(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
