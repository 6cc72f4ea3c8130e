"""Results that the first release stored. Every later one must open them whole.

They are those of three small synthetic studies, whose files are beside them: `joint` is
`surveys.block_survey`, `noise` is four stations over the buried body, and `site` is four shots.
"""

import json
import tarfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from jointinv_core import open_result
from jointinv_core.store.correlograms import read_correlograms
from jointinv_core.store.gathers import read_gathers
from jointinv_core.store.summaries import read_summary
from jointinv_core.store.tables import read_table
from jointinv_core.store.volumes import read_volume
from jointinv_core.study.schema import Study, parse_study
from jointinv_core.study.settings_file import read_settings


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format_1")
    with tarfile.open(Path(__file__).with_name("format_1.tar.xz")) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(folder)
    return folder


def found(folder, pattern, least):
    paths = sorted(folder.rglob(pattern))
    assert len(paths) >= least
    return paths


def test_tables_keep_every_row_and_column(stored):
    for path in found(stored, "*.parquet", 30):
        plain = pd.read_parquet(path)
        pd.testing.assert_frame_equal(read_table(path)[plain.columns], plain, check_dtype=False)


def test_volumes_keep_every_variable(stored):
    for path in found(stored, "*.nc", 10):
        plain = xr.load_dataset(path)
        xr.testing.assert_equal(read_volume(path)[list(plain.variables)], plain)


def test_summaries_keep_every_entry(stored):
    for path in found(stored, "summary.json", 5):
        plain = json.loads(path.read_text("utf-8"))
        assert plain.pop("jointinv_format_version") == 1
        assert read_summary(path).items() >= plain.items()


def test_correlograms_and_gathers_keep_every_trace(stored):
    for path in found(stored / "noise", "*.h5", 4):
        with h5py.File(path) as plain:
            stacks = read_correlograms(path)
            assert np.array_equal(stacks.linear, plain["ZZ/linear"]) and stacks.rate_hz == 8
            assert set(stacks.pairs) >= set(plain["ZZ/pairs"])
    with h5py.File(path := stored / "site/out/shots/gathers.h5") as plain:
        gathers = read_gathers(path)
        assert np.array_equal(gathers.samples, plain["samples"]) and gathers.rate_hz == 1000
        assert set(gathers.traces) >= set(plain["traces"])


def test_studies_and_their_recorded_settings_are_still_valid(stored):
    for path in found(stored, "study.yaml", 3):
        assert parse_study(read_settings(path), path, {}).results_dir == "out"
    settings = read_summary(stored / "joint/out/inversion/summary.json")["settings"]
    assert Study.model_validate(settings).grid.spacing_km == 3


def test_an_opened_result_means_what_it_did(stored):
    """The truth is 4.5 + 0.15 z km/s there, away from the slow body."""
    result = open_result(stored / "joint/out")
    place = {"x_m": [6000.0], "y_m": [14_000.0], "depth_km": [3.0]}
    assert result.sample(place)["vp"][0] == pytest.approx(4.95, rel=0.02)
    picks = result.fit["picks"].query("phase == 'P'")
    times = result.travel_times().stack()[pd.MultiIndex.from_frame(picks[["event", "station"]])]
    shift_s = picks["event"].map(result.events.set_index("event")["origin_shift_s"])
    assert np.median(abs(picks["travel_time_s"] - shift_s - times.to_numpy())) < 0.02
