"""Timing, and the record of one comparison."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

_ROUNDS = 5
_LEAST_S = 0.1  # of one timing


@dataclass(frozen=True)
class Record:
    case: str
    peer: str
    ours_s: float
    peer_s: float
    ours_error: float
    peer_error: float
    error: str  # what those two measure
    note: str = ""

    @property
    def ratio(self) -> float:
        return self.peer_s / self.ours_s

    def __str__(self) -> str:
        return (
            f"{self.case}: {self.ratio:,.2f} × {self.peer} ({self.ours_s:.3g} s against "
            f"{self.peer_s:.3g} s); {self.error} {self.ours_error:.3g} against "
            f"{self.peer_error:.3g}. {self.note}"
        )


def race(*runners: Callable[[], Any]) -> tuple[list[float], list[Any]]:
    """The least CPU time of each, in rounds that take turns after a warm-up; and their results."""
    results, best = [run() for run in runners], [float("inf")] * len(runners)
    for _ in range(_ROUNDS):
        for n, run in enumerate(runners):
            start, calls = time.process_time(), 0
            while (spent := time.process_time() - start) < _LEAST_S:
                run()
                calls += 1
            best[n] = min(best[n], spent / calls)
    return best, results
