"""The prior on one block on the grid: a nearly free profile, and smooth lateral change about it."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from jointinv_core.inversion.blocks.block import BLOCKS
from jointinv_core.inversion.priors.layers import Layers
from jointinv_core.inversion.state import State, Step
from jointinv_core.inversion.terms.term import Operator


@dataclass(frozen=True)
class FieldPrior:
    """It acts on u, the block's change since `start`, less what follows from that of slowness."""

    block: str
    start: State
    layers: Layers
    smoothing: sparse.csr_array  # of the lateral part of u
    damping: np.ndarray  # of the same
    profile: np.ndarray  # the matrix that acts on the profile of u
    smooths_model: bool = False  # `smoothing` acts on the whole block instead
    holds_profile: bool = False  # no step may change it

    @property
    def blocks(self) -> tuple[str, ...]:
        return (self.block, "slowness") if BLOCKS[self.block].law else (self.block,)

    def predict(self, state: State) -> np.ndarray:
        change = _departure(state, self.block) - _departure(self.start, self.block)
        return self._rows(change, state.block(self.block))

    def penalty(self, state: State) -> float:
        return float(np.sum(self.predict(state)[: -len(self.profile)] ** 2))

    def governed(self, state: State, step: Step) -> Step:
        change = step[self.block] - slope_of_law(state, self.block) * step["slowness"]
        return self._with_followers(state, self.layers.lateral(change), step)

    def linearise(self, state: State, blocks: Collection[str]) -> Operator:
        slope, size, transposed = (
            slope_of_law(state, self.block),
            len(self.damping),
            self.smoothing.T,
        )

        def forward(step: Step) -> np.ndarray:
            return self._rows(step[self.block] - slope * step["slowness"], step[self.block])

        def adjoint(rows: np.ndarray, step: Step) -> None:
            rough, change = transposed @ rows[:size], self.damping * rows[size : 2 * size]
            if self.smooths_model:
                step[self.block] += rough
            else:
                change += rough
            change += self.layers.spread(
                rows[2 * size :] @ self.profile - change @ self.layers.hats
            )
            step[self.block] += change
            step["slowness"] -= slope * change

        def slow_modes() -> list[Step]:
            knots = np.arange(len(self.layers.knots))
            hats = np.maximum(1 - abs(knots - np.r_[0 : len(knots) + 1 : 2][:, None]) / 2, 0)
            return [self._with_followers(state, self.layers.hats @ hat, blocks) for hat in hats]

        if self.holds_profile:
            return Operator(forward, adjoint, projections={self.block: self.layers.lateral})
        return Operator(
            forward, adjoint, slow_modes=slow_modes if BLOCKS[self.block].profile else None
        )

    def _rows(self, change: np.ndarray, whole: np.ndarray) -> np.ndarray:
        profile = self.layers.mean(change)
        lateral = change - self.layers.hats @ profile
        rough = self.smoothing @ (whole if self.smooths_model else lateral)
        return np.concatenate([rough, self.damping * lateral, self.profile @ profile])

    def _with_followers(self, state: State, change: np.ndarray, blocks: Collection[str]) -> Step:
        followers = [name for name in blocks if BLOCKS[name].law and self.block == "slowness"]
        return {self.block: change} | {
            name: slope_of_law(state, name) * change for name in followers
        }


def _departure(state: State, block: str) -> np.ndarray:
    law = BLOCKS[block].law
    return state.block(block) - (law(state.block("slowness"))[0] if law else 0)


def slope_of_law(state: State, block: str) -> np.ndarray | float:
    law = BLOCKS[block].law
    return law(state.block("slowness"))[1] if law else 0.0
