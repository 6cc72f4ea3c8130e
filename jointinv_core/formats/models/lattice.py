"""Grids from lists of their nodes."""

import numpy as np

from jointinv_core.geometry.frame import wrap_longitude

_JITTER = 0.2  # of a step: how far rounding may spread one row or column of a lattice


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


def as_lattice(
    east: np.ndarray, north: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """The two axes and the (north, east) values; None unless the points fill half a lattice."""
    (x, column), (y, row) = axis_of(east, _JITTER), axis_of(north, _JITTER)
    if len(np.unique(row * len(x) + column)) < len(values) or len(x) * len(y) > 2 * len(values):
        return None
    grid = np.full((len(y), len(x)), np.nan)
    grid[row, column] = values
    return x, y, grid


def could_be_degrees(east: np.ndarray, north: np.ndarray) -> bool:
    return bool(np.all(abs(east) <= 361) and np.all(abs(north) <= 91))


def unbroken(longitude: np.ndarray) -> np.ndarray:
    """Longitudes that run on across the antimeridian or Greenwich, if their area does."""
    distinct = np.unique(longitude)
    gaps = np.diff(distinct)
    if gaps.max(initial=0) <= 180:
        return longitude
    widest = np.argmax(gaps)
    return wrap_longitude(longitude, distinct[widest : widest + 2].mean() + 180)
