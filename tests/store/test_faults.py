"""Writers that are killed, or that fill the disk."""

import os
import subprocess
import sys

import pytest

from jointinv_core.store.atomic import atomic

KILLED = """
import os, pathlib
from jointinv_core.store.atomic import atomic
with atomic(pathlib.Path("a[1].txt")) as partial:
    partial.write_text("half")
    os.kill(os.getpid(), 9)
"""
FILLING = """
import logging, os, h5py, numpy as np, pandas as pd, xarray as xr
from jointinv_core.store.atomic import atomic
from jointinv_core.workflow.job import run

def hdf(path):
    with h5py.File(path, "w") as file:
        file["a"] = values

values = np.random.default_rng(0).random(100_000)
writers = [hdf, values.tofile, pd.DataFrame({"a": values}).to_parquet]
for write in [*writers, xr.Dataset({"a": ("x", values)}).to_netcdf]:
    def main(job):
        with atomic(job.paths.root / "big") as partial:
            write(partial)
    try:
        run(main)
    except SystemExit as end:
        print(end.code, os.listdir("disk"))
    logging.getLogger("jointinv_core").handlers.clear()
"""


def test_a_killed_writer_leaves_no_result_and_its_remains_go_at_the_next_write(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED], cwd=tmp_path)
    (remains,) = tmp_path.iterdir()
    assert remains.name.startswith(".partial-")
    living = tmp_path / f".partial-{os.getppid()}-a[1].txt"
    living.touch()
    with atomic(tmp_path / "a[1].txt") as partial:
        partial.write_text("whole")
    assert set(tmp_path.iterdir()) == {living, tmp_path / "a[1].txt"}


def test_another_error_is_not_taken_for_a_full_disk(tmp_path):
    with pytest.raises(RuntimeError, match="ours"), atomic(tmp_path / "a"):
        raise RuntimeError("ours")
    assert not list(tmp_path.iterdir())


def test_a_full_disk_ends_each_kind_of_writer_in_one_line_and_leaves_no_file(tmp_path):
    (tmp_path / "disk").mkdir()
    on_small_disk = 'mount -t tmpfs -o size=128k none disk && exec "$@"'
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", on_small_disk, "-"]
    if subprocess.run([*command, "true"], cwd=tmp_path).returncode:
        pytest.skip("a small disk cannot be mounted here")
    job = [sys.executable, "-c", FILLING, "disk", "disk/log", "{}"]
    done = subprocess.run([*command, *job], cwd=tmp_path, text=True, capture_output=True)
    assert done.stdout.splitlines() == ["1 ['log']"] * 4, done.stderr
    lines = done.stderr.splitlines()
    assert len(lines) == 4 and all("error: disk/big: No space left" in line for line in lines)
