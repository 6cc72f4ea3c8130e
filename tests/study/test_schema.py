from pathlib import Path

import pytest

from jointinv_core.errors import InputError
from jointinv_core.study.inputs import files_of
from jointinv_core.study.schema import Study, parse_study
from jointinv_core.study.settings_file import read_settings


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"input": {}}, 'my.yaml: unknown key "input". Did you mean "inputs"'),
        (
            {"inversion": {"smoothing": {"strenght": 2}}},
            'inversion.smoothing: .* Did you mean "strength"',
        ),
        ({"inputs": {"gravity": {"path": "g", "colums": {}}}}, 'inputs.gravity: .* "columns"'),
        ({"hold_out_fraction": 1.5}, "hold_out_fraction: Input should be less than 1"),
        ({"region": {"latitude": [1, 2]}}, "region: give longitude and latitude"),
        ({"inversion": {"bounds": {"vp_vs": [2, 1.7]}}}, "lower limit first"),
        ({"checkerboard": {"../x": {}}}, "checkerboard.*should match"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        parse_study(settings, Path("my.yaml"), {})


def test_broken_yaml_gives_its_line(tmp_path):
    (tmp_path / "my.yaml").write_text("name: a\ninputs: [b\nc: d\n")
    with pytest.raises(InputError, match=r"my\.yaml, line 3: not valid YAML"):
        read_settings(tmp_path / "my.yaml")


def test_where_paths_start(tmp_path, monkeypatch):
    for folder in ("study [1]/field", "elsewhere"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "a.csv").touch()
    monkeypatch.chdir(tmp_path)
    settings, path = {"data_dir": "field", "inputs": {"picks": "*.csv"}}, Path("study [1]/my.yaml")
    study = parse_study(settings, path, {})
    assert files_of(study.inputs.picks) == [tmp_path / "study [1]/field/a.csv"]
    assert Path(study.results_dir) == Path("results/my")
    assert files_of(parse_study(settings, path, {"data_dir": "elsewhere"}).inputs.picks) == [
        tmp_path / "elsewhere/a.csv"
    ]


@pytest.mark.parametrize(
    ("inputs", "enabled", "sets"),
    [
        (["correlograms"], True, ["noise"]),
        (
            ["noise_records", "correlograms", "event_records"],
            True,
            ["noise", "ready_made", "shots"],
        ),
        (["event_records"], False, []),
    ],
)
def test_each_source_of_correlograms_has_its_own_set(inputs, enabled, sets):
    study = Study(inputs=dict.fromkeys(inputs, "*"), interferometry={"enabled": enabled})
    assert study.correlogram_sets == sets
