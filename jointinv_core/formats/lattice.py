"""Grids from lists of their nodes."""

import numpy as np

from jointinv_core.geometry.frame import wrap_longitude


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
