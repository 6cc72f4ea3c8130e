"""Summaries, as JSON files."""

import json
from pathlib import Path
from typing import Any

from jointinv_core.store.atomic import FORMAT_VERSION, VERSION_KEY, atomic, check_version, reading


def write_summary(path: Path, summary: dict[str, Any]) -> None:
    text = json.dumps({VERSION_KEY: FORMAT_VERSION, **summary}, indent=2, allow_nan=False)
    with atomic(path) as partial:
        partial.write_text(text + "\n", encoding="utf-8")


def read_summary(path: Path) -> dict[str, Any]:
    with reading(path):
        summary: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        check_version(path, summary.get(VERSION_KEY))
    return summary
