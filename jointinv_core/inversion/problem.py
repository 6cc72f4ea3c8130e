"""An inversion, from a starting state to a converged one."""

import logging
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jointinv_core.inversion.body_waves import BodyWaves
from jointinv_core.inversion.gauss_newton import Objective, gauss_newton_step
from jointinv_core.inversion.limits import Limits
from jointinv_core.inversion.location_errors import leverage
from jointinv_core.inversion.observations import DataTerm
from jointinv_core.inversion.priors import Prior, model_priors
from jointinv_core.inversion.state import MODEL, State
from jointinv_core.inversion.weights import estimate_sigma, robust_weight
from jointinv_core.study.inversion import InversionSettings

log = logging.getLogger(__name__)

_SMOOTH_TO_ROUGH = (4.0, 2.0)  # factors on the smoothing of the first iterations
_RELOCATIONS = 2  # steps of the hypocentres alone after each joint step; they need no new fields
_MOST_HIDDEN = 0.99
_CONVERGED_GAIN = 2e-3  # of the objective, in one joint step


@dataclass(frozen=True)
class Problem:
    """Checkerboard, jackknife and hold-out are this with other `data` or another `fitted`."""

    data: pd.DataFrame  # as `observations` makes it
    fitted: np.ndarray
    terms: list[DataTerm]
    start: State
    settings: InversionSettings  # with nothing left to derive
    limits: Limits
    priors: list[Prior]  # on all but the model

    @property
    def blocks(self) -> list[str]:
        """The unknowns that some datum depends on."""
        wanted = {name for data in self.terms for name in data.term.blocks}
        if not self.settings.station_terms:
            wanted.discard("station_terms")
        if not self.limits.movable.any():
            wanted.discard("hypocentres")
        return [*MODEL, *sorted(wanted - set(MODEL))]

    @cached_property
    def importance(self) -> np.ndarray:
        weights = self.data["table"].astype(str).map(self.settings.weights).fillna(1)
        return self.fitted * (self.data["share"] * weights**2).to_numpy(float)

    def residual(self, state: State) -> np.ndarray:
        predicted = np.concatenate([data.term.predict(state) for data in self.terms])
        return self.data["observed"].to_numpy() - predicted

    def sigma(self, state: State) -> np.ndarray:
        """Each row's error, allowing for the part of it that relocation has hidden.

        Without that, the phase with more weight would be fitted better, gain more weight for it,
        and end by locating the earthquakes alone.
        """
        residual = self.residual(state)
        sigma = estimate_sigma(self.data, residual, self.fitted)
        if isinstance(body := self.terms[0].term, BodyWaves) and self.limits.movable.any():
            rows = self.terms[0].rows
            weights = np.sqrt(self.importance) * robust_weight(residual / sigma) / sigma
            hidden = leverage(body.by_hypocentres(state, weights[rows]), self.limits.movable)
            residual[rows] /= np.sqrt(1 - np.minimum(hidden, _MOST_HIDDEN))
            sigma = estimate_sigma(self.data, residual, self.fitted)
        return sigma

    def coverage(self, state: State) -> np.ndarray:
        """By node: the sum over seismic paths of the share of each one's sensitivity."""
        total = np.zeros(state.model.grid.size)
        for data in self.terms:
            if of_rows := data.term.linearise(state, MODEL).coverage:
                total += of_rows(self.fitted[data.rows].astype(float))
        return total


@dataclass(frozen=True)
class Solution:
    state: State
    converged: bool
    history: list[dict[str, Any]]


def invert(problem: Problem) -> Solution:
    """Go from smooth to rough, estimating the errors of the data anew before each step."""
    observed, importance = problem.data["observed"].to_numpy(), problem.importance
    on_model = model_priors(
        problem.start, problem.settings.smoothing, problem.coverage(problem.start)
    )

    def objective(state: State, more: list[Prior]) -> Objective:
        priors = [*problem.priors, *more]
        return Objective(problem.terms, priors, observed, problem.sigma(state), importance)

    def relocated(state: State) -> State:
        for _ in range(_RELOCATIONS if "hypocentres" in problem.blocks else 0):
            state = gauss_newton_step(
                objective(state, []), state, ["hypocentres"], problem.limits
            ).state
        return state

    state, history, last = relocated(problem.start), [], problem.settings.max_iterations
    schedule = _SMOOTH_TO_ROUGH[max(len(_SMOOTH_TO_ROUGH) + 1 - last, 0) :]
    for iteration in range(1, last + 1):
        smoothing = schedule[iteration - 1] if iteration <= len(schedule) else 1.0
        scaled = [prior.scaled(smoothing) for prior in on_model]
        step = gauss_newton_step(objective(state, scaled), state, problem.blocks, problem.limits)
        change = np.sqrt(np.mean((step.state.block("slowness") - state.block("slowness")) ** 2))
        state = relocated(step.state)
        history.append(
            {
                "iteration": iteration,
                "smoothing_factor": smoothing,
                "step_length": step.length,
                "objective_gain": step.gain,
                "vp_change_percent": 100 * change,
                "median_absolute_residual": _median_residuals(problem, state),
            }
        )
        log.info("iteration %d lowered the misfit by %.1f %%", iteration, 100 * step.gain)
        if smoothing == 1 and step.gain < _CONVERGED_GAIN:
            return Solution(state, True, history)
    log.warning("not converged after %d iterations; raise inversion.max_iterations", last)
    return Solution(state, False, history)


def _median_residuals(problem: Problem, state: State) -> dict[str, float]:
    rows = problem.data.assign(size=abs(problem.residual(state)))[problem.fitted]
    medians = rows.groupby(["table", "kind"], observed=True)["size"].median()
    return {" ".join(names): float(value) for names, value in medians.items()}
