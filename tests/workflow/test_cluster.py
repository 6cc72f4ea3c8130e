"""Whole runs that are killed, or sent through a queue, against a plain local run."""

import os
import shutil
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
import xarray as xr

pytestmark = pytest.mark.long

CHECKOUT = Path(__file__).parents[2]
PROFILES = CHECKOUT / "config" / "profiles"
JOINTINV = [sys.executable, "-c", "from jointinv_core.cli import main; raise SystemExit(main())"]
SMALL = """
inputs: {stations: stations.csv, events: events.csv, picks: picks.csv, gravity: gravity.csv}
grid: {spacing_km: 3, depth_spacing_km: 1.5}
inversion: {max_iterations: 6, smoothing: {strength: 1}}
"""
MODEL = "out/inversion/model.nc"
# PBS's command as far as the profile uses it: the script comes last, and the id is printed.
QSUB = '#!/bin/bash\necho "$@" >>submitted\nbash "${@: -1}" >>queue.log 2>&1 &\necho $!\n'


def command(*arguments):
    return [*JOINTINV, *map(str, arguments), "--config", "results_dir=out"]


def run(folder, *arguments, before=(), **environment):
    whole = [*before, "timeout", "-s", "KILL", "3h", *command(*arguments)]
    done = subprocess.run(
        whole, cwd=folder, env=os.environ | environment, text=True, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    return done.stderr


def through_slurm(folder, *arguments):
    if os.geteuid() or not (
        shutil.which("slurmd") and find_spec("snakemake_executor_plugin_slurm")
    ):
        pytest.skip("needs root, Slurm and the `cluster` extra")
    options = ["--profile", PROFILES / "slurm", "--cores", 1, "--slurm-status-command", "squeue"]
    options += [
        "--slurm-init-seconds-before-status-checks",
        3,
        "--seconds-between-status-checks",
        3,
    ]
    printed = run(folder, *arguments, *options, before=[CHECKOUT / "tests" / "one_node_slurm.sh"])
    assert "SLURM jobid" in printed


def assert_same(one, other, *names):
    for name in names:
        xr.testing.assert_identical(xr.load_dataset(one / name), xr.load_dataset(other / name))


@pytest.fixture(scope="module")
def local(block, tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    for name, table in block[0].items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "small.yaml").write_text(SMALL)
    run(folder, "run", folder / "small.yaml", MODEL, "--cores", 1)
    return folder


def test_a_killed_run_resumes_with_the_same_command(local, tmp_path):
    arguments = "run", local / "small.yaml", MODEL, "--cores", 1
    with subprocess.Popen(
        command(*arguments), cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        next(line for line in process.stderr if "iteration 2" in line)
        os.killpg(process.pid, signal.SIGKILL)
    assert not (tmp_path / MODEL).exists()
    printed = run(tmp_path, *arguments)
    assert "resuming" in printed and "iteration 1 " not in printed
    assert_same(local, tmp_path, MODEL)


def test_a_folder_without_its_mark_is_made_again(local):
    (local / "out" / "export" / "model").mkdir(parents=True)
    (local / "out" / "export" / "catalogue").mkdir()
    run(local, "run", "small.yaml", "export", "--cores", 1)
    assert all(any(folder.glob("[a-z]*")) for folder in (local / "out" / "export").iterdir())


def test_a_small_study_through_another_queue(local, tmp_path):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic")
    (tmp_path / "qsub").write_text(QSUB)
    (tmp_path / "qsub").chmod(0o755)
    arguments = "run", local / "small.yaml", MODEL, "--profile", PROFILES / "cluster"
    run(tmp_path, *arguments, PATH=f"{tmp_path}:{os.environ['PATH']}")
    assert "-N invert -l select=1:ncpus=8:mem=30" in (tmp_path / "submitted").read_text()
    assert_same(local, tmp_path, MODEL)


def test_a_small_study_through_slurm(local, tmp_path):
    through_slurm(tmp_path, "run", local / "small.yaml", MODEL)
    assert_same(local, tmp_path, MODEL)


def test_the_demo_through_slurm(tmp_path_factory):
    queued, local = map(tmp_path_factory.mktemp, ("queued", "plain"))
    through_slurm(queued, "demo")
    run(local, "demo")
    appraisal = "out/checkerboard/default/model.nc", "out/jackknife/errors.nc"
    assert_same(local, queued, MODEL, *appraisal)
    assert (queued / "out" / "report.html").is_file()
