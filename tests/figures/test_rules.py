"""When the drawing jobs wait for the ensemble, and when they must not start it."""

import re
import subprocess
import sys

import pytest
from installing import CHECKOUT

from jointinv_core.store.layout import Layout
from jointinv_core.study.schema import Study
from jointinv_core.workflow.ensemble_targets import makes_ensemble

SIZED = "checkerboard: {default: {block_km: 9, block_depth_km: 4}}"
DRAWING = ("draw_inversion", "draw_checkerboard", "draw_errors")


@pytest.mark.parametrize(
    ("targets", "expected"),
    [
        ([], True),
        (["inversion", "export"], True),
        (["out/report.html"], True),
        (["./out/figures/resolution.pdf"], True),
        (["checkerboard"], True),
        (["inversion", "jackknife", "subsets"], False),
        (["out/figures/depth_slices.png"], False),
    ],
)
def test_which_targets_make_the_ensemble(targets, expected, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert makes_ensemble(targets, Study(), Layout(tmp_path / "out")) == expected


def planned(folder, *targets):
    """The inputs of each rule. A dry run opens no table, so an empty one serves."""
    (folder / "picks.csv").touch()
    (folder / "s.yaml").write_text("inputs: {picks: picks.csv}\nresults_dir: out\n" + SIZED)
    command = [sys.executable, "-m", "snakemake", *targets, "-n", "-s", CHECKOUT / "Snakefile"]
    done = subprocess.run(
        [*command, "--configfile", "s.yaml"], cwd=folder, text=True, capture_output=True, check=True
    )
    return dict(re.findall(r"rule (\w+):\n +input: (.*)", done.stdout + done.stderr))


@pytest.mark.long
def test_figures_wait_for_the_mask_only_in_a_run_that_makes_it(tmp_path):
    def masked(plan):
        return ["uncertainty/errors.nc" in plan[rule] for rule in DRAWING]

    whole = planned(tmp_path)
    assert "uncertainty_errors" in whole and all(masked(whole))
    alone = planned(tmp_path, "inversion", "checkerboard", "jackknife")
    assert "uncertainty_errors" not in alone and not any(masked(alone))

    (tmp_path / "out" / "uncertainty").mkdir(parents=True)
    (tmp_path / "out" / "uncertainty" / "errors.nc").touch()  # of a model that is to be replaced
    alone = planned(tmp_path, "inversion", "checkerboard", "jackknife")
    assert "uncertainty_errors" not in alone and all(masked(alone))
