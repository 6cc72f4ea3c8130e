"""Ridges through the time-period image: of a whole array, and of one pair."""

import numpy as np

from jointinv_core.measure.multiple_filter import Peaks

_STEEPEST = 1.2  # |d ln(time) / d ln(period)| of a ridge
_LARGEST_JUMP = 0.1  # in log time; an overtone is further off
_WIDEST_GAP = 0.36  # in log period: half an octave
_SMOOTH_OVER = 0.35  # in log period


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
    """Indices of the continuous run of peaks, one a band at most, with the most `merit` in all.

    Bands are `step` apart in log period. From one peak to the next the time moves by no more
    than dispersion allows. A ridge may cross a few dark bands if it comes out where it went in.
    """
    worthy = np.flatnonzero(merit > 0)
    if not len(worthy):
        return worthy
    band, log_time = peaks.band[worthy], np.log(peaks.time_s[worthy])
    gap = (band[:, None] - band) * step
    jump = np.abs(log_time[:, None] - log_time)
    allowed = np.minimum(_STEEPEST * gap, _LARGEST_JUMP)
    cost = np.where((gap > 0) & (gap <= _WIDEST_GAP) & (jump <= allowed), jump / step / 2, np.inf)
    total, parent = merit[worthy], np.full(len(worthy), -1)
    for peak in range(len(worthy)):
        offers = total - cost[peak]
        best = offers.argmax()
        if offers[best] > 0:
            total[peak] += offers[best]
            parent[peak] = best
    ridge = [total.argmax()]
    while parent[ridge[-1]] >= 0:
        ridge.append(parent[ridge[-1]])
    return worthy[ridge[::-1]]


def roughness(log_period: np.ndarray, log_time: np.ndarray) -> np.ndarray:
    """How far a ridge strays, around each point, from the parabola through the nearby octave."""
    offset = log_period - log_period[:, None]
    weight = np.exp(-0.5 * (offset / _SMOOTH_OVER) ** 2)
    powers = offset[..., None] ** np.arange(3)
    weighted = (powers * weight[..., None]).mT
    smooth = (np.linalg.pinv(weighted @ powers) @ (weighted @ log_time[:, None]))[:, 0, 0]
    stray = (log_time - smooth) ** 2
    return np.sqrt(np.maximum(weight @ stray / weight.sum(axis=1), stray / 4))
