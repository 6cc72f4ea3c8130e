"""Resolution lengths: at each node, the size of the smallest feature that the inversion recovers.

Every member of the ensemble is a recovery test on a random pattern t, which comes back as r. Both
are band-passed, an octave at a time, and the gain Σ t r / Σ t² is summed over the members and
over a feature's width about the node. The length is that at which the gain rises through a half.
It is the stochastic probing of Fichtner and van Leeuwen (2015), read by wavenumber. One
checkerboard can match by chance where nothing is resolved; dozens of random patterns cannot.
"""

from itertools import pairwise

import numpy as np

from jointinv_core.appraisal.uncertainty.random_fields import smoothed
from jointinv_core.geometry.grid import Grid

_GAIN = 0.5
_FINEST = 0.4  # the first filter's spread in nodes, which passes features two nodes wide
# The size b that a band passes best, over the spread σ of its narrower filter. A difference of
# Gaussians σ and 2σ peaks at a wavenumber of 0.96/σ; blocks have one of √2 π/b, and layers π/b.
_BLOCK, _LAYER = 4.6, 3.3
# How thick a feature is when its width is judged, and how wide when its thickness is: the spreads
# of a filter, in layers and in nodes. These give about half a default checkerboard's block.
_THICK, _WIDE = 1.0, 1.5


def resolution_lengths(grid: Grid, drawn: np.ndarray, found: np.ndarray) -> list[np.ndarray]:
    """Sideways and in depth, in km, from patterns (member, depth, y, x). NaN if none is found."""
    sideways = [(grid.spacing * s, _THICK) for s in _octaves(max(grid.shape[1:]) / _BLOCK)]
    down = [(_WIDE * grid.spacing, s) for s in _octaves(grid.shape[0] / _LAYER)]
    widths, heights = (_octave_of(_gains(grid, drawn, found, each)) for each in (sideways, down))
    thickness = np.diff(grid.depth_edges)[:, None, None]
    return [_FINEST * _BLOCK * grid.spacing * 2**widths, _FINEST * _LAYER * thickness * 2**heights]


def _octaves(most: float) -> np.ndarray:
    """Spreads of filters. The last two make the band of the largest features that fit."""
    return _FINEST * 2.0 ** np.arange(max(np.log2(most / _FINEST), 1) + 1)


def _gains(
    grid: Grid, drawn: np.ndarray, found: np.ndarray, filters: list[tuple[float, float]]
) -> np.ndarray:
    """(band, depth, y, x)."""
    sums = np.zeros((len(filters) - 1, 2, *grid.shape), np.float32)
    for pair in zip(drawn, found, strict=True):
        passed = (smoothed(grid, np.array(pair), *spreads) for spreads in filters)
        for total, (finer, broader) in zip(sums, pairwise(passed), strict=True):
            total += (band := finer - broader) * band[0]
    near = [smoothed(grid, total, *spreads) for total, spreads in zip(sums, filters, strict=False)]
    return np.array([recovered / np.maximum(power, 1e-30) for power, recovered in near])


def _octave_of(gains: np.ndarray) -> np.ndarray:
    """The first band that reaches the gain, with a fraction by interpolation."""
    first = np.argmax(gains >= _GAIN, axis=0)
    under, over = (np.take_along_axis(gains, n[None], 0)[0] for n in (first - 1, first))
    back = np.divide(over - _GAIN, over - under, out=np.zeros(first.shape), where=first > 0)
    return np.where(over >= _GAIN, first - back, np.nan)
