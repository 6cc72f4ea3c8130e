"""A data type and a parameter block that the core has never heard of, from file to result."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from surveys import BODY_AT, true_vp
from well_log import DRIFT, WELL_LOG

import jointinv_core
from jointinv_core.appraisal.uncertainty.ensemble import draw_members
from jointinv_core.appraisal.uncertainty.intervals import block_errors
from jointinv_core.data_types import DATA_TYPES, TABLES, register
from jointinv_core.inversion.blocks.block import BLOCKS, register_block
from jointinv_core.inversion.saved import load_inversion
from jointinv_core.store.layout import Layout

SETTINGS = {
    "grid": {"spacing_km": 2, "depth_spacing_km": 0.75},
    "inversion": {"smoothing": {"strength": 0.5}},
}
DRIFT_KM_S = 0.2


@pytest.fixture
def registered():
    register(WELL_LOG)
    register_block(DRIFT)
    yield
    del TABLES[WELL_LOG.name], DATA_TYPES[WELL_LOG.name], BLOCKS[DRIFT.name]


@pytest.fixture(scope="module")
def inputs(block):
    """The picks of a quarter of the stations, and wells in and around the slow body."""
    tables = {name: block[0][name] for name in ("stations", "events", "picks")}
    tables["picks"] = tables["picks"].query("station in ['S0', 'S3', 'S9', 'S12', 'S15']")
    wells = [BODY_AT[:2], (4, 15), (16, 16), (4, 4)]
    x, y, depth = np.array([(*well, z) for well in wells for z in np.arange(0.25, 6, 0.25)]).T
    vp = true_vp(x, y, depth) + DRIFT_KM_S + np.random.default_rng(0).normal(0, 0.01, len(x))
    log = {"easting": 1000 * x, "northing": 1000 * y, "Depth (m)": 1000 * depth, "vp_km_s": vp}
    log["vp_km_s"][5] = np.nan
    return tables | {"well_log": pd.DataFrame(log)}


def error_in_the_body(result):
    point = {"x_m": [1000 * BODY_AT[0]], "y_m": [1000 * BODY_AT[1]], "depth_km": [BODY_AT[2]]}
    return abs(result.sample(point)["vp"][0] / true_vp(*BODY_AT) - 1)


def test_a_well_log_is_read_inverted_and_stored(registered, inputs, tmp_path):
    result = jointinv_core.invert(inputs, results_dir=tmp_path, **SETTINGS)
    without = jointinv_core.invert(inputs | {"well_log": []}, **SETTINGS)
    assert error_in_the_body(result) < error_in_the_body(without) / 2
    assert result.summary["sonic_drift_km_s"] == pytest.approx(DRIFT_KM_S, abs=0.07)
    assert result.tables["well_log"]["rejected"].dropna().to_dict() == {5: "no value"}
    assert result.fit["well_log"]["residual"].abs().median() < 0.02

    problem, final = load_inversion(Layout(tmp_path))
    assert final["sonic_drift"] == result.summary["sonic_drift_km_s"]
    again = problem.residual(final)[problem.terms["well logs"].rows]
    assert again == pytest.approx(result.fit["well_log"]["residual"].to_numpy())
    error = block_errors(draw_members(problem, final, range(6)), final, "sonic_drift")
    assert abs(final["sonic_drift"] - DRIFT_KM_S) < error < 2 * DRIFT_KM_S


def test_a_type_that_is_not_registered_is_refused(inputs):
    with pytest.raises(jointinv_core.InputError, match='unknown key "well_log"'):
        jointinv_core.invert(inputs)


def test_no_name_is_registered_twice(registered):
    for again in (lambda: register(WELL_LOG), lambda: register_block(DRIFT)):
        with pytest.raises(ValueError, match="already"):
            again()


@pytest.mark.long
def test_the_workflow_takes_it_to_the_report(inputs, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import well_log\n"
        "from jointinv_core import data_types\n"
        "from jointinv_core.inversion.blocks import block\n"
        "data_types.register(well_log.WELL_LOG)\n"
        "block.register_block(well_log.DRIFT)\n"
    )
    for name, table in inputs.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    study = SETTINGS | {"inputs": {name: f"{name}.csv" for name in inputs}}
    study |= {"jackknife": {"folds": 2}, "checkerboard": {"default": {}}}
    (tmp_path / "wells.yaml").write_text(yaml.safe_dump(study))
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}:{Path(__file__).parents[1]}"}
    command = [Path(sys.executable).with_name("jointinv"), "run", "wells.yaml"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    assert "well log, sonic" in (tmp_path / "results/wells/report.html").read_text().lower()
