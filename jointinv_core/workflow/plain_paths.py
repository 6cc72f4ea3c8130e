"""Paths for Snakemake, which takes `{x}` and `<x>` in any path for variables, and has no escape."""

import hashlib
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from jointinv_core.store.layout import Layout

_MARKUP = re.compile(r"[{}<>]")
_LINKS = Path(".snakemake", "results")


def plain_files(files: Iterable[Path | str]) -> list[Path | str]:
    """Those that a rule can list. The others rerun it all the same, through their stamp."""
    return [path for path in files if not _MARKUP.search(str(path))]


def plain_layout(paths: Layout) -> Layout:
    """The same results, through a link if the rules cannot spell their folder."""
    if not _MARKUP.search(str(paths.root)):
        return paths
    root = paths.root.resolve()
    link = _LINKS / hashlib.sha256(os.fsencode(root)).hexdigest()[:16]
    for folder in (root, _LINKS):
        folder.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(root)
    return Layout(link)
