"""The files under a folder, in groups of like names, and the globs that name a set of them."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from pathlib import Path

from jointinv_core.store.layout import Layout

_MOST_LISTED = 3


def files_under(folder: Path) -> list[Path]:
    """Relative to `folder`; without hidden ones and the results of runs."""
    found, seen = [], set()
    for root, folders, files in os.walk(folder, followlinks=True):
        here = Path(root)
        seen.add(here.resolve())
        folders[:] = sorted(
            name
            for name in folders
            if _may_hold_data(here / name) and (here / name).resolve() not in seen
        )
        within = here.relative_to(folder)
        found += [within / n for n in files if not n.startswith(".") and (here / n).is_file()]
    return sorted(found)


def _may_hold_data(folder: Path) -> bool:
    is_results = folder.name == "results" or Layout(folder).imported("stations").parent.is_dir()
    return not (folder.name.startswith(".") or is_results or (folder / "pyvenv.cfg").exists())


def alike(files: Iterable[Path]) -> list[list[Path]]:
    """Those equally deep in one top folder, whose names differ in letters and digits alone."""

    def shape(path: Path) -> Hashable:
        suffix = re.sub(r"\d+", "0", path.suffix)
        return path.parts[:-1][:1], len(path.parts), re.sub(r"[^\W_]+", "a", path.stem), suffix

    return _split(files, shape)


def patterns(folder: Path, files: list[Path]) -> list[str]:
    """Few paths and globs that, from `folder`, match exactly `files`."""
    if len(files) <= _MOST_LISTED:
        return [_literal(path) for path in files]
    parent = Path(os.path.commonpath([path.parent for path in files]))
    depths = {len(path.parts) - len(parent.parts) - 1 for path in files}
    between = ["*"] * min(depths) if len(depths) == 1 else ["**"]
    names = [path.name for path in files]
    start = _shared_start(names)
    end = _shared_start([name[len(start) :][::-1] for name in names])[::-1]
    suffix = files[0].suffix if len({path.suffix for path in files}) == 1 else ""
    # The loosest that fits, so that files added later are found too.
    for before, after in dict.fromkeys([("", suffix), (start, suffix), (start, end)]):
        pattern = Path(_escaped(parent), *between, f"{_escaped(before)}*{_escaped(after)}")
        matches = map(Path, glob.iglob(str(pattern), root_dir=folder, recursive=True))  # noqa: PTH207
        if {path for path in matches if (folder / path).is_file()} == set(files):
            return [str(pattern)]
    splits: list[Callable[[Path], Hashable]] = [
        lambda path: path.parent.parts[: len(parent.parts) + 1],
        lambda path: path.suffix,
        lambda path: path.name[: len(start) + 1],
    ]
    parts = next(parts for key in splits if len(parts := _split(files, key)) > 1)
    return [pattern for part in parts for pattern in patterns(folder, part)]


def _literal(path: Path) -> str:
    """A path that exists needs no escapes, unless a study file would not take it as it is."""
    text = str(path)
    return text if text.isprintable() and not text.startswith("~") else _escaped(text)


def _shared_start(names: list[str]) -> str:
    return os.path.commonprefix(names)  # noqa: RUF071


def _escaped(path: Path | str) -> str:
    """A study file refuses control characters in a path, and takes ~ for a home folder."""
    text = re.sub("^~", "[~]", glob.escape(str(path)))
    return "".join(each if each.isprintable() else "?" for each in text)


def _split(files: Iterable[Path], key: Callable[[Path], Hashable]) -> list[list[Path]]:
    groups = defaultdict(list)
    for path in files:
        groups[key(path)].append(path)
    return list(groups.values())
