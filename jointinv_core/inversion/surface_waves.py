"""Rayleigh group and phase velocities, as a term."""

from collections.abc import Collection

import numpy as np

from jointinv_core.geometry.coarse import doubling_edges
from jointinv_core.geometry.grid import Grid, Model
from jointinv_core.inversion.state import MODEL, State, Step
from jointinv_core.inversion.term import Operator
from jointinv_core.physics.density import density, density_exponent
from jointinv_core.physics.fresnel import fresnel_zones
from jointinv_core.physics.modes import rayleigh
from jointinv_core.physics.path_averages import PathAverages

_LAYERS_PER_WAVELENGTH = 12
_DEEPEST_WAVELENGTHS = 1.5  # the half-space starts here at the latest
_FAINT = 1e-3  # of a path's greatest sensitivity; less is no coverage


def dispersion_of(
    tops: np.ndarray, slowness: np.ndarray, periods: np.ndarray, is_group: np.ndarray, curvature: float
) -> tuple[np.ndarray, np.ndarray]:
    """Velocities for profiles (row, layer, P | S) of slowness, and their derivatives by it."""
    vp, vs = 1 / slowness[..., 0], 1 / slowness[..., 1]
    modes = rayleigh(tops, np.stack([vp, vs, density(vp)], axis=1), periods, is_group, curvature)
    by_vp = modes.derivatives[:, 0] + modes.derivatives[:, 2] * density_exponent(vp)
    return modes.velocity, np.stack([-by_vp * vp, -modes.derivatives[:, 1] * vs], axis=-1)


def layer_tops(grid: Grid, wavelengths: np.ndarray) -> np.ndarray:
    """Layers under the local ground, fine enough for the shortest wave."""
    first = min(grid.depth_spacing, wavelengths.min() / _LAYERS_PER_WAVELENGTH)
    bottom = min(grid.depth[-1] + grid.elevation.max(), _DEEPEST_WAVELENGTHS * wavelengths.max())
    return doubling_edges(first, bottom)


class SurfaceWaves:
    blocks = MODEL

    def __init__(
        self,
        grid: Grid,
        ends: list[np.ndarray],
        periods: np.ndarray,
        is_group: np.ndarray,
        wavelengths: np.ndarray,
    ) -> None:
        """The wavelengths set the width of the Fresnel zones, once and for all."""
        self._periods, self._is_group = periods, is_group
        self._tops = layer_tops(grid, wavelengths)
        zones = fresnel_zones(grid, ends[0], ends[1], wavelengths)
        self._averages = PathAverages(grid, self._tops, zones)
        self._model: Model | None = None

    def predict(self, state: State) -> np.ndarray:
        return self._solve(state.model)[0]

    def linearise(self, state: State, blocks: Collection[str]) -> Operator:
        velocity, derivatives = self._solve(state.model)
        slowness = _p_and_s(state.model)

        def forward(step: Step) -> np.ndarray:
            change = slowness * np.column_stack([step["slowness"], step["slowness"] + step["vp_vs"]])
            return np.einsum("plk,plk->p", derivatives, self._averages.profiles(change))

        def adjoint(rows: np.ndarray, step: Step) -> None:
            by_p, by_s = (slowness * self._averages.spread(rows[:, None, None] * derivatives)).T
            step["slowness"] += by_p + by_s
            step["vp_vs"] += by_s

        def coverage(chosen: np.ndarray) -> np.ndarray:
            size = abs(derivatives) * (chosen / velocity)[:, None, None]
            size[size < _FAINT * size.max(axis=(1, 2), keepdims=True)] = 0
            return (slowness * self._averages.spread(size)).sum(axis=1)

        return Operator(forward, adjoint, coverage)

    def _solve(self, model: Model) -> tuple[np.ndarray, np.ndarray]:
        if model is not self._model:
            profiles, curvature = self._averages.profiles(_p_and_s(model)), model.grid.frame.curvature
            self._solved = dispersion_of(self._tops, profiles, self._periods, self._is_group, curvature)
            self._model = model
        return self._solved


def _p_and_s(model: Model) -> np.ndarray:
    return np.column_stack([model.slowness.ravel(), model.s_slowness.ravel()])
