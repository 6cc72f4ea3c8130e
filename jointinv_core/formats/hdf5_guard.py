"""What an HDF5 file must pass before a library that follows its links is given it."""

from pathlib import Path
from typing import Any

from jointinv_core.errors import InputError

_MOST_OBJECTS = 10_000


def checked_parts(path: Path, file: Any) -> dict[str, Any]:
    """The groups and datasets of an open file. Stop if it leads to another, or back into itself."""
    import h5py

    parts: dict[str, Any] = {}
    groups, seen = [file["/"]], 0
    while groups:
        group = groups.pop()
        for name in group:
            if (seen := seen + 1) > _MOST_OBJECTS:
                raise InputError(f"{path}: it has over {_MOST_OBJECTS:,} parts, or a loop.")
            is_link = not isinstance(group.get(name, getlink=True), h5py.HardLink)
            part: Any = None if is_link else group[name]
            if is_link or (isinstance(part, h5py.Dataset) and (part.external or part.is_virtual)):
                raise InputError(f"{path}: {name} is a link, and links are not followed.")
            parts[part.name.lstrip("/")] = part
            groups += [part] if isinstance(part, h5py.Group) else []
    return dict(sorted(parts.items()))
