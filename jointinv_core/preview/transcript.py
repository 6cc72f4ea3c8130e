"""What the readers log, gathered so that a thousand like files take two lines."""

import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_MOST_ALIKE = 3


class Transcript(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        lines = self.warnings if record.levelno >= logging.WARNING else self.notes
        lines.append(record.getMessage().removeprefix("warning: "))


@contextmanager
def listening() -> Iterator[Transcript]:
    """Take the core's log for a while. Only the innermost listener hears it."""
    log, transcript = logging.getLogger("jointinv_core"), Transcript()
    level, handlers, propagate = log.level, log.handlers, log.propagate
    log.handlers, log.propagate = [transcript], False
    log.setLevel(logging.INFO)
    try:
        yield transcript
    finally:
        log.handlers, log.propagate = handlers, propagate
        log.setLevel(level)


def condensed(lines: Iterable[str]) -> list[str]:
    """Each line once. Of many that differ only in their file and numbers, the first."""
    alike = defaultdict(list)
    for line in dict.fromkeys(lines):
        subject, _, said = line.partition(": ")
        alike[re.sub(r"\d[\d,.]*", "0", said) if os.sep in subject else line].append(line)
    return [
        line
        for group in alike.values()
        for line in (
            [f"{group[0]} (and {len(group) - 1:,} more files like it)"]
            if len(group) > _MOST_ALIKE
            else group
        )
    ]
