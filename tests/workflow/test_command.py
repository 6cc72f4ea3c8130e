"""`jointinv run`, from a folder that is not the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from surveys import BODY_AT

from jointinv_core import cli

COMMAND = Path(sys.executable).with_name("jointinv")
GRAVITY = "longitude,latitude,anomaly_mgal\n"


def jointinv(folder, *arguments):
    return subprocess.run([COMMAND, *arguments], cwd=folder, text=True, capture_output=True)


@pytest.mark.parametrize(
    ("study", "gravity", "cause"),
    [
        (None, "", "my.yaml: No such file"),
        ("inputs: {gravity: gone.csv}", "", "gone.csv: no such file"),
        ("inputs: {gravty: g.csv}", "", 'unknown key "gravty". Did you mean "gravity"?'),
        ("name: empty", "", "inputs: no data"),
        (
            "inputs: {gravity: g.csv}",
            GRAVITY + "1,2,3\n1,2,x\n",
            'g.csv, line 3: "x" is not a number',
        ),
        (
            "inputs: {gravity: g.csv}",
            GRAVITY + "1,2,\n",
            "100 % of the gravity values have no value",
        ),
    ],
)
def test_bad_input_ends_in_one_line(tmp_path, study, gravity, cause):
    if study:
        (tmp_path / "my.yaml").write_text(study)
    (tmp_path / "g.csv").write_text(gravity)
    done = jointinv(tmp_path, "run", "my.yaml")
    assert done.returncode != 0
    assert (
        done.stderr.splitlines()[-1].startswith("error: ") and cause in done.stderr.splitlines()[-1]
    )
    assert done.stderr.count("error: ") == 1 and "Traceback" not in done.stderr


def test_a_local_survey_in_csv_files_with_a_starting_model_and_held_out_data(tmp_path, block):
    data = tmp_path / "my data $(x)"
    data.mkdir()
    for name, table in block[0].items():
        table.to_csv(data / f"{name}.csv", index=False)
    (data / "layers.csv").write_text("depth_km,vp,vp_vs\n0,4.4,1.75\n20,7.6,1.75\n")
    inputs = ", ".join(f"{name}: {name}.csv" for name in block[0])
    (data / "my.yaml").write_text(
        f"inputs: {{{inputs}, start_model: layers.csv}}\ngrid: {{spacing_km: 1.5}}"
    )
    done = jointinv(
        tmp_path,
        "run",
        data / "my.yaml",
        "inversion",
        "--config",
        "hold_out_fraction=0.1",
        "results_dir=my out",
    )
    assert done.returncode == 0, done.stderr

    out = tmp_path / "my out" / "inversion"
    start, model = (xr.load_dataset(out / name) for name in ("start_model.nc", "model.nc"))
    assert start["vp"].interp(depth=3).to_numpy() == pytest.approx(4.88, rel=2e-3)
    slowest = model["vp"].interp(depth=2).argmin(("y", "x"))
    assert (
        np.hypot(
            model["x_m"][slowest] - 1000 * BODY_AT[0], model["y_m"][slowest] - 1000 * BODY_AT[1]
        )
        < 1500
    )
    assert {"x_m", "y_m"} <= set(pd.read_parquet(out / "events.parquet"))
    assert (
        pd.read_parquet(out / "fit" / "picks.parquet")["role"] == "held_out"
    ).mean() == pytest.approx(0.1, abs=0.01)
    assert not (tmp_path / "my out" / "jackknife").exists()


def test_the_terminal_hears_of_a_file_once_and_not_of_snakemakes_housekeeping(capsys):
    kept = ["  a: /data/dem.tif: terrain", "  a: iteration 1", "  b: iteration 1"]
    rest = [
        "  b: /data/dem.tif: terrain",
        "Touching output file x.",
        "Removing temporary output y.",
    ]
    program = "import sys; print(*sys.argv[1:], sep='\\n', file=sys.stderr)"
    cli._relay([sys.executable, "-c", program, *kept, *rest], dict(os.environ))
    assert capsys.readouterr().err.splitlines() == kept
