"""Grids from lists of their nodes, and how large a grid may be."""

import logging
import math
from pathlib import Path

import numpy as np

from jointinv_core.errors import InputError
from jointinv_core.geometry.frame import wrap_longitude

log = logging.getLogger(__name__)

MOST_LOADED = 50_000_000  # nodes of one grid in memory
MOST_DECLARED = 1_000_000_000  # in a file that is thinned as it is read


def check_size(path: Path | str, shape: tuple[int, ...], most: int) -> None:
    if math.prod(shape) > most:
        raise InputError(
            f"{path}: a grid of {' by '.join(f'{count:,}' for count in shape)} nodes is past the "
            f"limit of {most:,}. Cut out the survey's area, or thin it."
        )


def thinning(path: Path, shape: tuple[int, ...], most: int) -> int:
    """The step that leaves a map with about `most` nodes, or fewer."""
    check_size(path, shape, MOST_DECLARED)
    if (step := max(math.ceil(math.sqrt(math.prod(shape) / most)), 1)) > 1:
        message = "%s: thinned %d times each way. To keep the detail, cut out the survey's area."
        log.warning(message, path, step)
    return step


def axis_of(values: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """The rising nodes that `values` repeat, and the node of each value.

    Values are one node if they differ by less than `tolerance` times the widest gap among them.
    """
    distinct, which = np.unique(values, return_inverse=True)
    gaps = np.diff(distinct)
    node = np.r_[0, np.cumsum(gaps > tolerance * gaps.max(initial=0))]
    nodes = np.bincount(node, distinct) / np.bincount(node)
    nodes[[0, -1]] = distinct[[0, -1]]
    return nodes, node[which]


def unbroken(longitude: np.ndarray) -> np.ndarray:
    """Longitudes that run on across the antimeridian or Greenwich, if their area does."""
    distinct = np.unique(longitude)
    gaps = np.diff(distinct)
    if gaps.max(initial=0) <= 180:
        return longitude
    widest = np.argmax(gaps)
    return wrap_longitude(longitude, distinct[widest : widest + 2].mean() + 180)
