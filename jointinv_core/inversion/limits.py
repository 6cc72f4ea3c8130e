"""The bounds on the unknowns."""

from dataclasses import dataclass, replace

import numpy as np

from jointinv_core.geometry.grid import Model
from jointinv_core.inversion.state import State
from jointinv_core.study.inversion import Bounds, VpLimits

_SLOWEST, _FASTEST = 0.3, 3.0  # times the starting model at that depth
MANTLE_VP = 9.0  # km/s; no rock that we image is faster


def complete_bounds(given: Bounds, start: Model) -> Bounds:
    """`given`, with Vp limits for each depth if it has none."""
    slowest, fastest = start.vp.min(axis=(1, 2)), start.vp.max(axis=(1, 2))
    highest = np.minimum(_FASTEST * fastest, np.maximum(MANTLE_VP, 1.05 * fastest))
    derived = [
        VpLimits(depth_km=depth, vp_km_s=(float(f"{low:.3g}"), float(f"{high:.3g}")))
        for depth, low, high in zip(start.grid.depth, _SLOWEST * slowest, highest, strict=True)
    ]
    return given.model_copy(update={"vp": given.vp or derived})


@dataclass(frozen=True)
class Limits:
    bounds: Bounds
    movable: np.ndarray  # (event, 4): a shot has no unknowns, and an explosion only its time

    def of(self, state: State, block: str) -> tuple[np.ndarray, np.ndarray]:
        """The least and greatest value of each unknown of a block."""
        grid, low, high = state.model.grid, np.array(-np.inf), np.array(np.inf)
        if block == "slowness":
            rows = sorted((limit.depth_km, *limit.vp_km_s) for limit in self.bounds.vp)
            depths, *limits = np.transpose(rows)
            slow, fast = (np.interp(grid.depth, depths, limit) for limit in limits)
            low, high = (np.repeat(-np.log(vp), grid.elevation.size) for vp in (fast, slow))
        elif block == "vp_vs":
            low, high = np.log(self.bounds.vp_vs)
        elif block == "hypocentres":
            now = state.hypocentres
            least = np.tile([grid.x[0], grid.y[0], 0, -np.inf], (len(now), 1))
            least[:, 2] = grid.ground_depth(now[:, 0], now[:, 1])
            most = np.array([grid.x[-1], grid.y[-1], grid.depth[-1], np.inf])
            low, high = (np.where(self.movable, limit, now).ravel() for limit in (least, most))
        shape = state.block(block).shape
        return np.broadcast_to(low, shape), np.broadcast_to(high, shape)

    def shortened(self, state: State, block: str, step: np.ndarray | float) -> np.ndarray:
        """The step nearest to `step` that leaves a block within its limits."""
        now = state.block(block)
        return np.clip(now + step, *self.of(state, block)) - now

    def underground(self, state: State) -> State:
        """`state` with its earthquakes in the model. A sideways step can take one into a valley."""
        places = np.clip(state.block("hypocentres"), *self.of(state, "hypocentres"))
        return replace(state, hypocentres=places.reshape(-1, 4))

    def at_bound(self, state: State, block: str) -> np.ndarray:
        low, high = self.of(state, block)
        values = state.block(block)
        close = 1e-3 * (state.model.grid.depth_spacing if block == "hypocentres" else 0.1)
        return (low < high) & (np.minimum(values - low, high - values) < close)
