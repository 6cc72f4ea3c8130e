"""Ridges through the time-period image: of a whole array, and of one pair."""

from itertools import pairwise

import numpy as np

from jointinv_core.measure.multiple_filter import Peaks

_STEEPEST = 1.2  # |d ln(time) / d ln(period)| of a ridge


def brightest_path(image: np.ndarray, reach: int) -> np.ndarray:
    """The column in each row of the path of greatest sum that moves by `reach` at most."""
    columns = np.arange(image.shape[1])
    steps = np.arange(-reach, reach + 1)
    sources = np.clip(columns[:, None] + steps, 0, columns[-1])
    stiffness = 1e-3 * image.max() * (steps / reach) ** 2  # carries the path through the dark
    total, parents = image[0], []
    for row in image[1:]:
        offers = total[sources] - stiffness
        parents.append(sources[columns, offers.argmax(axis=1)])
        total = row + offers.max(axis=1)
    path = [total.argmax()]
    for parent in reversed(parents):
        path.append(parent[path[-1]])
    return np.array(path[::-1])


def best_ridge(peaks: Peaks, merit: np.ndarray, step: float) -> np.ndarray:
    """Indices of the unbroken run of peaks, one a band, with the greatest sum of `merit`.

    Peaks in neighbouring bands, `step` apart in log period, are linked if both have merit, each
    is the other's nearest, and the time moves by no more than dispersion or the pulse's width
    allow.
    """
    worthy = np.flatnonzero(merit > 0)
    if not len(worthy):
        return worthy
    ridge = np.arange(len(merit))
    bands = np.split(worthy, np.flatnonzero(np.diff(peaks.band[worthy])) + 1)
    for low, high in pairwise(bands):
        if peaks.band[high[0]] != peaks.band[low[0]] + 1:
            continue
        jump = np.abs(peaks.time_s[high, None] - peaks.time_s[low])
        nearest = jump.argmin(axis=1)
        mutual = jump.argmin(axis=0)[nearest] == np.arange(len(high))
        allowed = np.minimum(_STEEPEST * step * peaks.time_s[high], peaks.width_s[high])
        linked = mutual & (jump.min(axis=1) <= allowed)
        ridge[high[linked]] = ridge[low[nearest[linked]]]
    return np.flatnonzero(ridge == np.bincount(ridge, merit).argmax())
