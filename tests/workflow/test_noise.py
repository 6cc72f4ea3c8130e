"""Synthetic records to group velocities through Snakemake, and what each change reruns."""

import re
import shutil
from datetime import date
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import yaml

from jointinv_core import digest
from jointinv_core.store.tables import read_table
from jointinv_core.synthetic.noise import write_noise_inventory, write_noise_records

TARGET = "out/work/measured/dispersion.parquet"
STATIONS = pd.DataFrame(
    {
        "station": ["XX.A", "XX.B", "XX.C", "YY.A"],
        "longitude": [179.7, -179.8, 179.9, -179.7],
        "latitude": [-17.0, -17.1, -16.6, -16.7],
        "elevation_m": [10.0, 20.0, 30.0, 40.0],
    }
)
FREQUENCY_HZ = np.geomspace(0.05, 0.8, 20)
POWER = 0.15  # with c proportional to f^-POWER, the group velocity is c / (1 + POWER)


def phase_velocity(frequency_hz, first, second):
    return (2.0 + 0.1 * (first + second)) * (frequency_hz / 0.3) ** -POWER


def write_day(folder, day):
    first, second, _ = np.indices((4, 4, 1))
    velocity = phase_velocity(FREQUENCY_HZ, first, second)
    options = {"days": 1, "first_day": date(2024, 1, day), "rate_hz": 2.0}
    write_noise_records(folder / "my noise", STATIONS, FREQUENCY_HZ, velocity, **options)


def run(snakemake, folder, *arguments, stations="stations.xml", check=True, **noise):
    inputs = {"noise_records": "my noise/*", **({"stations": stations} if stations else {})}
    study = {"results_dir": "out", "inputs": inputs, "noise": noise}
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    return snakemake(folder, TARGET, *arguments, "--configfile", "study.yaml", check=check)


def jobs(done):
    return sorted(re.findall(r"^\s*log: out/logs/(\S+)\.log", done.stdout, re.MULTILINE))


@pytest.fixture(scope="module")
def survey(tmp_path_factory, snakemake):
    folder = tmp_path_factory.mktemp("noise")
    write_day(folder, 1)
    write_noise_inventory(folder / "stations.xml", STATIONS, rate_hz=2.0)
    (folder / "my noise" / "damaged.mseed").write_bytes(b"000001D " + bytes(300))
    run(snakemake, folder)
    return folder


def test_group_velocities_match_each_path(survey):
    table = read_table(survey / TARGET)
    kept = table[table["rejected"].isna()]
    number = {name: row for row, name in enumerate(STATIONS["station"])}
    ends = (kept[end].map(number) for end in ("station_1", "station_2"))
    error = kept["velocity_km_s"] * (1 + POWER) / phase_velocity(1 / kept["period_s"], *ends) - 1
    assert (kept.groupby(["station_1", "station_2"]).size() >= 8).sum() == 6
    assert np.sqrt((error**2).mean()) < 0.015
    stations = read_table(survey / "out/work/measured/stations.parquet")
    pd.testing.assert_frame_equal(stations[list(STATIONS)], STATIONS, check_dtype=False)


def test_stacks_describe_themselves_and_have_no_instrument_phase(survey):
    with h5py.File(survey / "out/noise/stacks.h5") as file:
        assert "from station_1 to station_2" in file.attrs["lag_convention"]
        stacks = file["ZZ/linear"][:, np.abs(file["ZZ/lag_s"][:]) < 50]
    # J0 is real. With the responses left in, unlike sensors give a negative coefficient.
    assert min(np.corrcoef(stack, stack[::-1])[0, 1] for stack in stacks) > 0.4


def test_an_unreadable_file_is_named_and_counted(survey):
    log = (survey / "out/logs/stack_noise.log").read_text()
    assert "damaged.mseed: not readable" in log and "; 1 of " in log


def test_each_change_reruns_what_it_must_and_no_more(survey, snakemake):
    assert jobs(run(snakemake, survey)) == []
    changed = run(snakemake, survey, "-n", dispersion={"min_wavelengths": 3})
    assert jobs(changed) == ["measure_dispersion"]
    changed = run(snakemake, survey, "-n", correlation={"max_lag_s": 100})
    assert "correlate_2024-01-01" in jobs(changed)
    write_day(survey, 2)
    assert jobs(run(snakemake, survey)) == [
        "correlate_2024-01-02",
        "measure_dispersion",
        "stack_noise",
    ]


@pytest.mark.parametrize("script", ["correlate_day", "stack_noise", "measure_dispersion"])
def test_code_edits_reach_only_their_own_jobs(tmp_path, monkeypatch, script):
    source = Path(__file__).parents[2] / "workflow_scripts" / f"{script}.py"

    def digest_after_editing(pattern):
        package = tmp_path / str(len(list(tmp_path.iterdir()))) / digest.PACKAGE.name
        shutil.copytree(Path(digest.__file__).parent, package)
        for path in package.glob(pattern):
            path.write_text(path.read_text() + "\nEDITED = True\n")
        monkeypatch.setattr(digest, "PACKAGE", package)
        return digest.code_digest(Path(shutil.copy(source, package.parent)))

    unedited = digest_after_editing("nothing")
    assert digest_after_editing("physics/*.py") == unedited
    is_rerun = digest_after_editing("measure/multiple_filter.py") != unedited
    assert is_rerun == (script == "measure_dispersion")


def test_a_table_gives_coordinates_and_a_missing_one_stops_the_plan(tmp_path, snakemake):
    write_day(tmp_path, 1)
    STATIONS[:3].to_csv(tmp_path / "stations.csv", index=False)
    done = run(snakemake, tmp_path, stations="stations.csv", check=False)
    assert done.returncode and "Traceback" not in done.stdout and not jobs(done)
    assert "error: inputs.noise_records: no coordinates for YY.A." in done.stdout

    STATIONS.to_csv(tmp_path / "stations.csv", index=False)
    assert "no response for XX.A..MHZ" in run(snakemake, tmp_path, stations="stations.csv").stdout
    assert read_table(tmp_path / TARGET)["rejected"].isna().sum() > 40
    STATIONS.assign(elevation_m=0).to_csv(tmp_path / "stations.csv", index=False)
    rerun = jobs(run(snakemake, tmp_path, "-n", stations="stations.csv"))
    assert rerun == ["import_catalogue", "measure_dispersion", "stack_noise"]
