"""Smoothing and damping, as terms whose predictions should be zero.

Together they are a Gaussian prior on the logarithm a of slowness, and of Vp/Vs, with a spread σ
and correlation lengths h sideways and v downwards:

    ∫ a² + (h² (∂x² + ∂y²) a + v² ∂z² a)² dV / (8π h² v σ²)

Being an integral, it means the same on any grid.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from jointinv_core.geometry.grid import Grid
from jointinv_core.inversion.state import State, Step
from jointinv_core.inversion.term import Operator
from jointinv_core.study.inversion import Smoothing

_VP_SPREAD = 0.04  # σ at a strength of 1
_LOW_COVERAGE = 0.1  # of the median of the covered nodes


@dataclass(frozen=True)
class Prior:
    """matrix · (block - reference) ≈ 0. With no reference it damps the step alone."""

    block: str
    matrix: sparse.csr_array
    reference: np.ndarray | None

    @property
    def blocks(self) -> tuple[str]:
        return (self.block,)

    def scaled(self, factor: float) -> "Prior":
        return replace(self, matrix=factor * self.matrix)

    def predict(self, state: State) -> np.ndarray:
        if self.reference is None:
            return np.zeros(self.matrix.shape[0])
        return self.matrix @ (state.block(self.block) - self.reference)

    def linearise(self, state: State, blocks: Collection[str]) -> Operator:
        transposed = self.matrix.T

        def adjoint(rows: np.ndarray, step: Step) -> None:
            step[self.block] += transposed @ rows

        return Operator(lambda step: self.matrix @ step[self.block], adjoint)


def pull(block: str, spread: np.ndarray, towards: np.ndarray | None) -> Prior:
    """Hold each unknown within `spread` of a value, or each step within `spread` of none."""
    matrix = sparse.diags_array(1 / spread.ravel(), format="csr")
    return Prior(block, matrix, None if towards is None else towards.ravel())


def complete_smoothing(
    given: Smoothing, grid: Grid, event_depths: np.ndarray, path_scatter: float, has_s_times: bool
) -> Smoothing:
    """`given` with its strength and lengths filled in.

    `path_scatter` is the relative spread of surface-wave velocities from path to path. The rock
    must vary by more than these averages of it do: a basin by several times as much as a shield.
    Vp/Vs is let vary more with it only if S times can tell it from Vs; surface waves cannot.
    """
    strength = given.strength or float(f"{_VP_SPREAD / max(_VP_SPREAD, 2 * path_scatter):.2g}")
    under_events = np.quantile(event_depths, 0.95) if len(event_depths) else 0.0
    deep = max(under_events + grid.elevation.mean(), (grid.depth[-1] + grid.elevation.mean()) / 3)
    derived = {
        "strength": strength,
        "vp_vs_factor": float(f"{2 / min(strength, 1) ** (0.5 if has_s_times else 1):.2g}"),
        "horizontal_km": 4 * grid.spacing,
        "vertical_km": 4 * grid.depth_spacing,
        "deep_km": float(f"{deep:.3g}"),
    }
    return given.model_copy(update={k: getattr(given, k) or value for k, value in derived.items()})


def model_priors(start: State, smoothing: Smoothing, coverage: np.ndarray) -> list[Prior]:
    """Damping towards `start`, and smoothing that grows with depth and where coverage is low."""
    assert smoothing.strength and smoothing.vp_vs_factor and smoothing.deep_km
    assert smoothing.horizontal_km and smoothing.vertical_km
    grid = start.model.grid
    thickness = np.diff(grid.depth_edges)
    vertical = smoothing.vertical_km * thickness / thickness[0]
    cells = 8 * np.pi * (smoothing.horizontal_km / grid.spacing) ** 2 * vertical[0] / thickness[0]
    weight = smoothing.strength / (_VP_SPREAD * np.sqrt(cells))

    deep = np.maximum(grid.below_ground / smoothing.deep_km, 1).ravel()
    covered = coverage[coverage > 0]
    share = coverage / (_LOW_COVERAGE * np.median(covered)) if len(covered) else np.inf
    growth = deep * (1 + (smoothing.low_coverage_factor - 1) / (1 + share))
    laplacian = _laplacian(grid, smoothing.horizontal_km, vertical)
    roughness = sparse.diags_array(weight * growth, format="csr") @ laplacian

    priors = []
    for block, factor in (("slowness", 1.0), ("vp_vs", smoothing.vp_vs_factor)):
        values = start.block(block)
        about = values if smoothing.of == "change" else np.zeros(grid.size)
        priors.append(Prior(block, factor * roughness, about))
        priors.append(pull(block, np.full(grid.size, 1 / (factor * weight)), values))
    return priors


def _laplacian(grid: Grid, horizontal: float, vertical: np.ndarray) -> sparse.csr_array:
    """The model is level at the sides and top, and may keep its gradient at the bottom."""
    held = np.r_[np.ones(len(grid.depth) - 1), 0]
    down = sparse.diags_array(held * vertical**2) @ _second_difference(grid.depth)
    across = sparse.kronsum(_second_difference(grid.x), _second_difference(grid.y))
    return sparse.kronsum(horizontal**2 * across, down, format="csr")


def _second_difference(axis: np.ndarray) -> sparse.csr_array:
    count, gaps = len(axis), np.diff(axis)
    difference = sparse.eye_array(count - 1, count, k=1) - sparse.eye_array(count - 1, count)
    widths = (np.r_[gaps[0], gaps] + np.r_[gaps, gaps[-1]]) / 2
    return (
        -sparse.diags_array(1 / widths) @ difference.T @ sparse.diags_array(1 / gaps) @ difference
    )
