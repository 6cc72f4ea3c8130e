"""The source study's grid, 81 × 111 × 43 nodes at 2 × 2 × 1 km, and earths on it."""

import numpy as np
from scipy.ndimage import gaussian_filter

from jointinv_core.geometry.frame import LOCAL, Frame
from jointinv_core.geometry.grid import Grid

TOP, GRADIENT = 4.0, 0.1
GRID = Grid(
    Frame(LOCAL), 2.0 * np.arange(81), 2.0 * np.arange(111), np.arange(43.0), np.zeros((111, 81))
)
NODES = np.stack(np.broadcast_arrays(*GRID.map_nodes, GRID.depth[:, None, None]), axis=-1)
SMOOTH = TOP + GRADIENT * NODES[..., 2]


def lumps(cells: float, seed: int = 0) -> np.ndarray:
    """A random field of unit spread."""
    field = gaussian_filter(np.random.default_rng(seed).normal(size=GRID.shape), cells, mode="wrap")
    return field / field.std()


def smooth_times(source: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The closed form; NaN where the ray would leave the bottom of the grid."""
    first, second = (TOP / GRADIENT + p[..., 2] for p in (source, points))
    across = np.linalg.norm((points - source)[..., :2], axis=-1).clip(1e-9)
    centre = (across**2 + second**2 - first**2) / (2 * across)
    leaves = (centre > 0) & (centre < across) & (np.hypot(centre, first) > TOP / GRADIENT + 40)
    times = np.arccosh(1 + (across**2 + (second - first) ** 2) / (2 * first * second)) / GRADIENT
    return np.where(leaves, np.nan, times)


def rms_ms(difference: np.ndarray) -> float:
    return float(1000 * np.sqrt(np.nanmean(difference**2)))
