"""What the engine knows of a data type or a prior."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import sparse

from jointinv_core.geometry.grid import Grid
from jointinv_core.inversion.state import State, Step
from jointinv_core.study.inversion import InversionSettings
from jointinv_core.survey.placed import Survey


@dataclass(frozen=True)
class Operator:
    """A term's Jacobian. Steps hold only the blocks that are being solved for."""

    forward: Callable[[Step], np.ndarray]
    adjoint: Callable[[np.ndarray, Step], None]  # adds into the step
    coverage: Callable[[np.ndarray], np.ndarray] | None = None  # of the chosen rows, by node
    # The same derivative written out, for the preconditioner of each block that is off the grid.
    matrices: dict[str, sparse.csr_array] = field(default_factory=dict)
    # Steps on the grid that trade off against the other blocks, and so would converge slowly.
    slow_modes: Callable[[], list[Step]] | None = None
    # By block, an orthogonal projection onto the steps that are allowed.
    projections: dict[str, Callable[[np.ndarray], np.ndarray]] = field(default_factory=dict)


class Term(Protocol):
    @property
    def blocks(self) -> Collection[str]:
        """The unknowns that it depends on."""

    def predict(self, state: State) -> np.ndarray: ...

    def linearise(self, state: State, blocks: Collection[str]) -> Operator: ...


class TunedPrior(Term, Protocol):
    """A prior whose strength the marginal likelihood can choose."""

    @property
    def block(self) -> str: ...

    def penalty(self, state: State) -> float:
        """The part of its sum of squares that goes with the square of its strength."""

    def governed(self, state: State, step: Step) -> Step:
        """The part of `step` that this penalty holds back."""


@dataclass(frozen=True)
class DataTerm:
    term: Term
    rows: slice  # of the observations


class DataTermClass(Protocol):
    """The class that a `DataType` names. `tables` are those of its tables that are in use."""

    name: str  # by which a `Problem` finds its term

    def of(
        self, survey: Survey, grid: Grid, tables: Sequence[str], settings: InversionSettings
    ) -> Term:
        """The term that predicts the rows of `tables`, one table after the other."""

    def error_model(self, survey: Survey, grid: Grid, table: str) -> pd.DataFrame:
        """For each row of a table, the columns that `observations` describes."""

    def memory(self, survey: Survey, grid: Grid, tables: Sequence[str]) -> "Memory": ...


@dataclass(frozen=True)
class Memory:
    """The bytes that a term needs. The factors are fitted to measured peaks: docs/clusters.md."""

    throughout: float = 0.0
    at_start: float = 0.0  # freed before the solver begins
    in_solver: float = 0.0
