"""The delay between two events' records of one phase, to a fraction of a sample."""

import math
from typing import NamedTuple

import numpy as np

from jointinv_core.jit import jit, jit_sum
from jointinv_core.threads import map_rows

_FINEST = 0.02  # samples: what interpolating the peak is good to


class Delays(NamedTuple):
    lag: (
        np.ndarray
    )  # samples by which the second record is later; NaN if at the limit of the search
    sigma: np.ndarray  # samples
    coefficient: np.ndarray
    rival: np.ndarray  # the best coefficient of any other cycle, or of the opposite polarity


def delays(windows: np.ndarray, pairs: np.ndarray, margin: int, bandwidth: float) -> Delays:
    """`windows` is (event, component, sample), with `margin` spare samples at each end.

    Each record is slid along the other and the two curves averaged, so that swapping the events
    only changes the sign. `bandwidth` is in cycles a sample.
    """
    length = windows.shape[2] - 2 * margin

    def part(rows: slice) -> np.ndarray:
        return _peaks(windows, np.ascontiguousarray(pairs[rows]), margin)

    work = len(pairs) * windows[0].size * 4 * margin
    lag, coefficient, rival, frequency = np.concatenate(map_rows(part, len(pairs), work)).T
    # The Cramér-Rao bound for two noisy copies.
    independent = max(2 * bandwidth * length, 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = (1 / coefficient**2 - 1) / (independent * frequency**2)
    return Delays(lag, np.sqrt(np.maximum(variance, 0) + _FINEST**2), coefficient, rival)


@jit
def _peaks(windows: np.ndarray, pairs: np.ndarray, margin: int) -> np.ndarray:
    """(pair, 4): lag, coefficient, rival, and the peak's frequency in radians a sample."""
    result, curve = np.full((len(pairs), 4), np.nan), np.empty(2 * margin + 1)
    for pair in range(len(pairs)):
        first, second = windows[pairs[pair, 0]], windows[pairs[pair, 1]]
        for n in range(len(curve)):
            there = _coefficient(first, second, margin, n)
            curve[n] = (there + _coefficient(second, first, margin, 2 * margin - n)) / 2
        best, rival = int(curve.argmax()), -curve.min()
        for n in range(1, len(curve) - 1):
            if n != best and curve[n - 1] < curve[n] >= curve[n + 1]:
                rival = max(rival, curve[n])
        result[pair, 1], result[pair, 2] = curve[best], rival
        if 0 < best < len(curve) - 1 and curve[best] > 0:
            # A cosine through the three highest values; a parabola would pull towards the samples.
            before, peak, after = curve[best - 1], curve[best], curve[best + 1]
            frequency = math.acos(max((before + after) / (2 * peak), -1.0))
            phase = math.atan2(after - before, 2 * peak * math.sin(frequency))
            result[pair, 0], result[pair, 3] = best - margin + phase / frequency, frequency
            result[pair, 1] = min(peak / math.cos(phase), 1.0)
    return result


@jit_sum
def _coefficient(fixed: np.ndarray, moving: np.ndarray, margin: int, start: int) -> float:
    """Of the middle of `fixed` with `moving` from `start`, over all components at once."""
    product = one = other = 0.0
    for component in range(len(fixed)):
        a, b = fixed[component, margin:-margin], moving[component, start:]
        for n in range(len(a)):
            product, one, other = product + a[n] * b[n], one + a[n] * a[n], other + b[n] * b[n]
    return product / math.sqrt(one * other) if one * other > 0 else 0.0
