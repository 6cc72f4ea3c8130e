"""`check` and `init` on the public data, against what whole runs gave."""

import re
from pathlib import Path

import pytest

from jointinv_core.cli import main
from jointinv_core.study.inputs import files_of
from jointinv_core.study.schema import parse_study
from jointinv_core.study.settings_file import read_settings

STUDIES = Path(__file__).parents[2] / "config" / "studies"

pytestmark = pytest.mark.long


def files(path, overrides):
    inputs = parse_study(read_settings(path), path, overrides).inputs
    return {name: set(files_of(sources)) for name, sources in inputs}


@pytest.mark.parametrize(
    ("study", "fact"),
    [
        ("taipei", "27 × 27 × 24 = "),
        ("east-tibet", "72 × 88 × 25 = "),
        ("alpine-fault", "rejected 10: duplicate"),
        ("feidong", "ZZ: 160 pairs"),
        ("soda-lake", "44 shot points and 96 geophones"),
        ("sichuan", "^Warnings 60 % of the picks have no station"),
        ("california-fullwave", "7 stations on 31 days.* 7 Green tensors"),
    ],
)
def test_check(field_data, capsys, study, fact):
    assert main(["check", f"{STUDIES / study}.yaml", "--config", f"data_dir={field_data}"]) == 0
    assert re.search(fact, " ".join(capsys.readouterr().out.split()))


@pytest.mark.parametrize(
    ("study", "folder"),
    [
        ("alpine-fault", "quakes-alpine-fault"),
        ("calaveras", "calaveras-hypodd"),
        ("california-noise", "noise-california-ancc"),
        ("east-tibet", "east-tibet-joint"),
        ("feidong", "ccf-feidong"),
        ("koenigsee", "koenigsee-refraction"),
        ("oysand", "shots-oysand-masw"),
        ("san-jacinto", "san-jacinto-joint"),
        ("soda-lake", "shots-soda-lake-3d"),
        ("taipei", "taipei-dispersion"),
    ],
)
def test_init_finds_the_files_of_the_shipped_study(field_data, tmp_path, study, folder):
    draft = tmp_path / "study.yaml"
    assert main(["init", str(field_data / folder), "--output", str(draft)]) == 0
    found = files(draft, {})
    for name, shipped in files(STUDIES / f"{study}.yaml", {"data_dir": str(field_data)}).items():
        assert shipped <= found[name]
    assert main(["check", str(draft)]) == 0
