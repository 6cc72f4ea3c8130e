import numpy as np
import pytest
from earths import make_grid
from scipy import stats

from jointinv_core.appraisal.checkerboard import (
    checkerboard,
    errors_like_the_real_ones,
    resolvability,
)
from jointinv_core.appraisal.jackknife import jackknife_errors, left_out
from jointinv_core.errors import InputError
from jointinv_core.store.volumes import volume
from jointinv_core.study.inversion import CheckerboardTest


def test_checkerboard_is_recovered_under_the_network_and_not_below_the_data(joint):
    _, problem, solution = joint
    test = checkerboard(problem, solution.state, CheckerboardTest(block_km=7, block_depth_km=4))
    assert float(test["vp_true_percent"].max()) == pytest.approx(5, abs=0.3)
    inside = test.sel(x=slice(3, 17), y=slice(3, 17), depth=slice(0, 4))
    for name in ("vp", "vs", "vp_vs"):
        true, found = (
            inside[f"{name}_{each}_percent"].to_numpy().ravel() for each in ("true", "recovered")
        )
        assert np.corrcoef(true, found)[0, 1] > 0.7
    assert inside["resolvability"].median() > 0.9
    assert test["resolvability"][-1, [0, -1], [0, -1]].mean() < 0.7


def test_synthetic_errors_are_distributed_like_the_real_ones_but_unrelated(joint):
    _, problem, solution = joint
    real, made = (
        problem.residual(solution.state),
        errors_like_the_real_ones(problem, solution.state),
    )
    for rows in problem.data.groupby("table", observed=True).indices.values():
        assert stats.ks_2samp(abs(real[rows]), abs(made[rows]), method="asymp").pvalue > 0.2
        assert abs(np.corrcoef(real[rows], made[rows])[0, 1]) < 0.25


@pytest.mark.parametrize(("gain", "expected"), [(1, 1), (0, 0.5), (-1, 0), (0.5, 0.9)])
def test_resolvability_has_zelt_s_values(gain, expected):
    true = np.random.default_rng(0).normal(size=(2, 5, 6, 7))
    assert resolvability(true, gain * true, (3, 3, 3)) == pytest.approx(expected)


def test_a_window_far_larger_than_the_grid_scores_the_whole_of_it():
    true, found = np.random.default_rng(0).normal(size=(2, 1, 5, 6, 7))
    whole = np.sum((true + found) ** 2) / (2 * np.sum(true**2 + found**2))
    assert resolvability(true, found, (1e15, 1e15, 1e15)) == pytest.approx(whole)


@pytest.mark.parametrize("count", [2, 4, 8])
def test_folds_are_disjoint_and_equal_shares_of_every_table(joint, count):
    """The differential times are of eight pairs of events, and a pair is left out whole."""
    problem = joint[1]
    folds = np.array([left_out(problem, fold, count) for fold in range(count)])
    assert (folds.sum(axis=0) == 1).all()
    for rows in problem.data.groupby("table", observed=True).indices.values():
        assert folds[:, rows].mean(axis=1) == pytest.approx(1 / count, rel=0.4)


def test_jackknife_of_a_mean_is_student_s_interval():
    grid, sample = make_grid(2, 2, 1, [0, 1]), np.random.default_rng(0).normal(5, 1, 10)
    means = [np.full(grid.shape, np.delete(sample, n).mean()) for n in range(10)]
    folds = [
        volume(grid, dict.fromkeys(["vp", "vs", "vp_vs"], (mean, ""))).assign_attrs(converged=1)
        for mean in means
    ]
    low, high = stats.ttest_1samp(sample, 0).confidence_interval(0.95)
    assert jackknife_errors(folds)["vs_error"].to_numpy() == pytest.approx((high - low) / 2)


def test_blocks_that_the_grid_cannot_hold_are_refused(joint):
    with pytest.raises(InputError, match="Give 3 or more"):
        checkerboard(joint[1], joint[2].state, CheckerboardTest(block_km=1.5, block_depth_km=2))
