"""The study file as people save it."""

import json
from pathlib import Path

import pytest

from jointinv_core.errors import InputError
from jointinv_core.study.schema import parse_study
from jointinv_core.study.settings_file import read_settings

CLEAN = """\
name: Zürich
inputs:
  picks: "données brutes/picks.csv"
grid:
  spacing_km: 0.001
"""


@pytest.fixture
def study(tmp_path):
    def read(content):
        path = tmp_path / "my.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return parse_study(read_settings(path), path, {})

    return read


@pytest.mark.parametrize(
    "saved",
    [
        *(
            CLEAN.encode(code)
            for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\t\n\t\n")),
        *(CLEAN.replace(": ", gap) for gap in (":\t", ":\xa0")),
        *(CLEAN.replace("0.001", number) for number in ("1e-3", "1E-03", ".001", "0.0010")),
        CLEAN.replace("  ", "\xa0\xa0"),
        CLEAN.replace('"d', "“d").replace('"', "”").encode("cp1252"),
        CLEAN.replace('"', "").replace("/", "\\"),
        CLEAN.replace('"', "'").replace("/", "\\"),
        json.dumps(
            {
                "name": "Zürich",
                "inputs": {"picks": "données brutes/picks.csv"},
                "grid": {"spacing_km": 0.001},
            }
        ),
    ],
)
def test_it_is_the_same_study_however_it_was_saved(study, saved, tmp_path):
    read = study(saved)
    assert read == study(CLEAN)
    assert (read.name, read.grid.spacing_km) == ("Zürich", 0.001)
    assert read.inputs.picks[0].path == str(tmp_path / "données brutes/picks.csv")


@pytest.mark.parametrize(
    "word", ["001", "NO", "ON", "true", "2024-01-31", "2024", "1.50", "1.5", "1E3", "12:30", "$(x)"]
)
def test_text_stays_as_it_was_written(study, word):
    read = study(
        f"name: {word}\ndata_dir: {word}\ncheckerboard: {{001: , NO: }}\n"
        f"inputs:\n  picks:\n    path: a\n    columns:\n      station: {word}\n      phase: 3"
    )
    assert (read.name, Path(read.data_dir).name) == (word, word)
    assert Path(read.results_dir) == Path("results", word)
    assert list(read.checkerboard) == ["001", "NO"]
    assert read.inputs.picks[0].columns == {"station": 2024 if word == "2024" else word, "phase": 3}


def test_switches_counts_lists_and_aliases_keep_their_meaning(study):
    read = study(
        "inversion: {station_terms: NO, max_iterations: 010}\n"
        "report: {depths_km: [1,5,20]}\n"
        "noise: {dispersion: &usual {wavelet_cycles: {5: 12,8: 14}, min_wavelengths: 1}}\n"
        "interferometry: {dispersion: {min_wavelengths: 3, <<: *usual}}\n"
    )
    assert (read.inversion.station_terms, read.inversion.max_iterations) == (False, 10)
    assert read.report.depths_km == [1, 5, 20]
    assert read.interferometry.dispersion.wavelet_cycles == {5: 12, 8: 14}
    assert read.interferometry.dispersion.min_wavelengths == 3


@pytest.mark.parametrize("name", ["../x", "..", "/", "a/../.."])
def test_a_name_keeps_the_results_in_their_folder(study, name):
    assert Path(study(f"name: {name}").results_dir).resolve().parent == Path("results").resolve()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("grid:\n\tspacing_km: 1", "line 2: indented with a tab"),
        ("inputs:\n  picks: a\n  picks: b", 'line 3: "picks" is given twice'),
        ("grid:\n  spacing_km: 1,5", 'grid.spacing_km: "1,5" is not a number. .* a point'),
        ("grid: {spacing_km: 1,5}", 'line 1: "1,5" may be one number or two'),
        ("report: {depths_km: [1,5, 2,5]}", 'line 1: "1,5" may be one number or two'),
        ("name: “a # b”", "line 1: a curly quotation mark"),
        ('data_dir: "field\\picks"', "line 1: in double quotes a backslash"),
        ('data_dir: "C:\\Users"', "line 1: in double quotes a backslash"),
        ('data_dir: "field\\new"', "data_dir: .* in double quotes a backslash"),
        ("data_dir: C:\\Users", "data_dir: C:/Users is on a Windows drive"),
        ("data_dir: ~nobody-at-all/a", "unknown user"),
        ("inputs:\n  picks: *.csv", "line 2: .* starts with \\* in quotes"),
        ("name: {{x}}", "line 1: a key must be a word"),
        ("name: !!python/name:os.getcwd", "line 1: a study file has no tags"),
        ("PK\x03\x04", "not a text file"),
        ("", "holds keys and values"),
    ],
)
def test_what_is_ambiguous_is_named(study, text, cause):
    with pytest.raises(InputError, match=cause):
        study(text)
