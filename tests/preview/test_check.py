import re

import numpy as np
import obspy
import pytest
import yaml
from geology_files import box, feature, geojson
from long_deployment import write_deployment
from shot_files import write_shot
from survey_files import write

from jointinv_core.cli import main
from jointinv_core.preview import check, records
from jointinv_core.preview.transcript import condensed


def catalogue(folder):
    """Nine stations and six events in rock of 6 km/s, and one pick at a station not listed."""
    stations = {f"S{n}": (10 * (n % 3), 10 * (n // 3)) for n in range(9)}
    events = {n: (4 + 2 * n, 15 - 2 * n, 4 + n) for n in range(6)}
    rows = {
        "stations": ["station,x_m,y_m,elevation_m,owner"]
        + [f"{name},{1000 * x},{1000 * y},10,us" for name, (x, y) in stations.items()],
        "events": ["event,time,x_m,y_m,depth_km"]
        + [f"{n},2020-01-0{n + 1},{1000 * x},{1000 * y},{z}" for n, (x, y, z) in events.items()],
        "picks": ["event,station,phase,travel_time_s", "0,NONE,P,2.0"]
        + [
            f"{n},{name},P,{np.linalg.norm(np.subtract(place, (*at, 0))) / 6:.3f}"
            for n, place in events.items()
            for name, at in stations.items()
        ],
    }
    return {name: write(folder / f"{name}.csv", "\n".join(rows[name])).name for name in rows}


@pytest.fixture
def checked(tmp_path, capsys, monkeypatch):
    """The exit code, the output without its line breaks and padding, and the errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, **settings):
        if settings:
            write(tmp_path / "study.yaml", yaml.safe_dump(settings))
        before = set(tmp_path.rglob("*"))
        code = main(["check", "study.yaml", *arguments])
        assert set(tmp_path.rglob("*")) == before
        out, errors = capsys.readouterr()
        return code, " ".join(out.split()), errors

    return run


def test_a_catalogue_is_told_from_its_files_to_its_stages(tmp_path, checked):
    grid = {"spacing_km": 2, "depth_spacing_km": 1, "depth_growth": 0, "bottom_km": 11}
    code, out, _ = checked(inputs=catalogue(tmp_path), grid=grid)
    assert code == 0 and out.startswith("Warnings")
    for fact in (
        "55 rows of picks",
        "not used: owner",
        "54 of 55 rows kept",
        "rejected 1: unknown station",
        "x 0 to 20,000 m",
        "depth 4 to 9 km; 2020-01-01 to 2020-01-06",
        "14 × 14 × 13 = 2,548 nodes, 2 km apart",
        "10 folds",
    ):
        assert fact in out
    assert "provisional" not in out and "near_surface" not in out


def test_the_data_may_lie_elsewhere(tmp_path, checked):
    (tmp_path / "001").mkdir()
    inputs = catalogue(tmp_path / "001")
    assert checked(inputs=inputs)[0] == 1
    assert checked("--config", "data_dir=001", "hold_out_fraction=0.1")[0] == 0


def test_bad_input_is_one_line_after_what_was_read(tmp_path, checked):
    inputs = catalogue(tmp_path)
    code, out, errors = checked(inputs=inputs, region={"x_m": [9e4, 1e5], "y_m": [0, 1e4]})
    assert code == 1 and "55 rows of picks" in out and "Stages" not in out
    assert re.fullmatch("error: no usable data .*outside the region.*\n", errors)


def test_too_little_memory_is_a_warning(tmp_path, checked, monkeypatch):
    monkeypatch.setattr(check, "memory_bytes", lambda: 2e8)
    code, out, _ = checked(inputs=catalogue(tmp_path))
    assert code == 0 and "this machine has 0.2 GB" in out.partition("Files in")[0]


def test_a_starting_model_and_geology_are_read(tmp_path, checked):
    write(tmp_path / "layers.csv", "depth_km,vp\n0,5\n20,6.5\n")
    write(tmp_path / "map.json", geojson(feature("granite", box(0, 9000, 0, 9000))))
    more = {"start_model": "layers.csv", "geology": "map.json"}
    code, out, _ = checked(inputs=catalogue(tmp_path) | more)
    assert code == 0 and "Vp 5 to 6.5 km/s" in out and "maps: 1 of rocks" in out


def test_noise_is_judged_by_its_headers(tmp_path, checked):
    write_deployment(tmp_path, stations=6, days=4)
    write(tmp_path / "noise" / "S000" / "bad.mseed", "no record")
    code, out, _ = checked()
    assert code == 0 and "skipped noise/S000/bad.mseed" in out.partition("Files in")[0]
    assert "6 stations on 4 days, 2021-01-01 to 2021-01-04" in out
    assert "15 pairs" in out and "Grid (provisional" in out and "sample of" not in out


def test_many_noise_files_are_sampled(tmp_path, checked, monkeypatch):
    monkeypatch.setattr(records, "_MOST_FILES", 50)
    write_deployment(tmp_path, stations=5, days=200)
    code, out, _ = checked()
    assert code == 0 and "1,000 files, 4.1 MB; judged by a sample of 50" in out
    assert 180 < int(re.search(r"5 stations on (\d+) days", out)[1]) <= 200


def test_records_of_unlisted_stations_are_a_warning(tmp_path, checked):
    for station in ("S1", "ELSE"):
        header = {"station": station, "channel": "HHZ", "starttime": obspy.UTCDateTime(2020, 1, 1)}
        obspy.Trace(np.zeros(60, np.int32), header).write(tmp_path / f"{station}.ms", "MSEED")
    code, out, _ = checked(inputs=catalogue(tmp_path) | {"event_records": "*.ms"})
    assert code == 0 and "1 of 2 sensors match no one listed station, as ELSE" in out


def test_a_site_runs_no_joint_inversion(tmp_path, checked):
    for source in (-4.0, 50.0):
        write_shot(tmp_path / f"{source}.sg2", (source, 0))
    code, out, _ = checked(inputs={"shot_records": "*.sg2"}, near_surface={})
    assert code == 0 and "2 shot points" in out and "solved in 2-D" in out
    assert "near_surface" in out and "jackknife" not in out


def test_full_waves_have_no_cost_without_a_band(tmp_path, checked):
    write_deployment(tmp_path, stations=4, days=1)
    inputs = yaml.safe_load((tmp_path / "study.yaml").read_text())["inputs"]
    assert "give fullwave.band_s" in checked(inputs=inputs, fullwave={})[1]
    assert "noise_records or" in checked(inputs=catalogue(tmp_path), fullwave={})[2]


def test_a_synthetic_survey_is_not_written(checked):
    code, out, _ = checked(synthetic="site", inputs={"shot_records": "*.sgy"}, near_surface={})
    assert code == 0 and "not written yet" in out and "near_surface" in out


def test_many_like_lines_become_one():
    lines = [f"/data/{n}.txt: text, {n} rows" for n in range(1, 6)] + ["picks: 1", "events: 2"]
    first = "/data/1.txt: text, 1 rows (and 4 more files like it)"
    assert condensed(lines + lines) == [first, "picks: 1", "events: 2"]


@pytest.mark.long
def test_the_stages_are_those_that_snakemake_plans(tmp_path, checked, snakemake):
    rules = {
        "noise": "correlate_day",
        "dispersion": "measure_dispersion",
        "shots": "read_shots",
        "inversion": "invert",
        "jackknife": "jackknife_fold",
        "subsets": "invert_subset",
        "near_surface": "site_model",
        "fullwave": "plan_waves",
        "export": "export_model",
    }
    write_deployment(tmp_path, stations=4, days=1)
    write_shot(tmp_path / "a.sg2", (-4, 0))
    noise = yaml.safe_load((tmp_path / "study.yaml").read_text())
    site = {"inputs": {"shot_records": "a.sg2"}, "near_surface": {}}
    for settings in (noise | {"fullwave": {}, "subsets": {"a": ["dispersion"]}}, site):
        told = checked(**settings)[1].partition("CPU time")[2]
        planned = snakemake(tmp_path, "--configfile", "study.yaml", "--dry-run").stdout
        for stage, rule in rules.items():
            assert bool(re.search(rf" {stage} [\d?]", told)) == (f"\n{rule} " in planned), stage
