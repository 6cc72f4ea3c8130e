"""The memory and time that a job asks of a cluster, from the size of its inputs."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Cost:
    """A fixed part, and a part for each MB of input. Times are for one thread."""

    mem_mb: float
    mem_mb_per_mb: float
    minutes: float
    minutes_per_mb: float


_COSTS = {
    "tables": Cost(1500, 30, 15, 0.1),  # also models and figures: all is unpacked at once
    "records": Cost(2000, 4, 30, 0.05),
    "days": Cost(4000, 0.05, 30, 0.002),  # read one at a time
    "inversion": Cost(3000, 250, 120, 20),  # its tables are small beside its fields and rays
    "appraisal": Cost(3000, 200, 60, 5),  # its inputs hold two models too
    "waves": Cost(6000, 1, 120, 0.1),  # its inputs are Green tensors
}


def needs(kind: str, size_mb: Callable[[Any], float] | None = None) -> dict[str, Any]:
    """A rule's `resources`. `size_mb(wildcards)` overrules the inputs."""
    cost = _COSTS[kind]

    def size(wildcards: Any, files: Iterable[str]) -> float:
        return size_mb(wildcards) if size_mb else _size_mb(files)

    return {
        "mem_mb": _resource(cost.mem_mb, cost.mem_mb_per_mb, size),
        "runtime": _resource(cost.minutes, cost.minutes_per_mb, size),
    }


def simulation_needs(cost: Callable[[], dict[str, float]]) -> dict[str, Any]:
    """The `resources` of a Green tensor, from the estimate of its `seconds` and `memory_bytes`."""
    return {
        "mem_mb": _resource(1000, 1.5e-6, lambda *_: cost()["memory_bytes"]),
        "runtime": _resource(10, 0.05, lambda *_: cost()["seconds"]),
    }


def _resource(fixed: float, per_unit: float, units: Callable[..., float]) -> Callable[..., int]:
    """It is doubled at each retry."""

    def amount(wildcards: Any, input: Iterable[str], attempt: int) -> int:
        return math.ceil((fixed + per_unit * units(wildcards, input)) * 2 ** (attempt - 1))

    return amount


def _size_mb(files: Iterable[str]) -> float:
    """For an input yet to be made this raises, and Snakemake asks again when the job is ready."""
    return sum(Path(name).stat().st_size for name in files) / 1e6
