"""Errors of the model, from inversions that each leave out one share of the data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy import stats

from jointinv_core.errors import InputError
from jointinv_core.inversion.observations import deal
from jointinv_core.inversion.problem import Problem, invert
from jointinv_core.store.volumes import grid_of, volume

_UNITS = {"vp": "km/s", "vs": "km/s", "vp_vs": "1"}


def left_out(problem: Problem, fold: int, folds: int) -> np.ndarray:
    """The rows of one fold. Each fitted row is in exactly one."""
    rows = np.zeros(len(problem.data), bool)
    rank = deal(problem.data[problem.fitted], problem.settings.seed + 1)
    rows[problem.fitted] = (rank * folds).astype(int) == fold
    return rows


def invert_fold(problem: Problem, fold: int, folds: int) -> xr.Dataset:
    """It starts where the full inversion started: from that one's end it would stay too close."""
    fitted = problem.fitted & ~left_out(problem, fold, folds)
    if not fitted.any():
        raise InputError("too few data for a jackknife; run the target inversion alone.")
    solution = invert(replace(problem, fitted=fitted))
    model = solution.state.model
    fields = {name: (getattr(model, name), unit) for name, unit in _UNITS.items()}
    return volume(model.grid, fields).assign_attrs(converged=int(solution.converged))


def jackknife_errors(folds: Sequence[xr.Dataset]) -> xr.Dataset:
    """Half the width of the 95 % interval: Student's t times the jackknife's standard error."""
    count = len(folds)
    factor = stats.t.ppf(0.975, count - 1) * np.sqrt(count - 1)
    fields = {
        f"{name}_error": (factor * np.std([fold[name] for fold in folds], axis=0), unit)
        for name, unit in _UNITS.items()
    }
    converged = sum(fold.attrs["converged"] for fold in folds)
    return volume(grid_of(folds[0]), fields).assign_attrs(folds=count, converged_folds=converged)
