"""What an HDF5 file must pass before a library that follows its links is given it."""

from pathlib import Path

from jointinv_core.errors import InputError

_MOST_OBJECTS = 10_000


def check_hdf5(path: Path) -> None:
    """Stop if the file leads to another, or back into itself."""
    import h5py

    with h5py.File(path, "r") as file:
        groups, seen = [file["/"]], 0
        while groups:
            group = groups.pop()
            for name in group:
                if (seen := seen + 1) > _MOST_OBJECTS:
                    raise InputError(f"{path}: it has over {_MOST_OBJECTS:,} parts, or a loop.")
                is_link = not isinstance(group.get(name, getlink=True), h5py.HardLink)
                part = None if is_link else group[name]
                if is_link or (
                    isinstance(part, h5py.Dataset) and (part.external or part.is_virtual)
                ):
                    raise InputError(f"{path}: {name} is a link, and links are not followed.")
                groups += [part] if isinstance(part, h5py.Group) else []
