"""The profile, station corrections, Wadati's plot and the truth, against what was put in."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_results import SITES, errors_of, made_results, model_of

from jointinv_core.errors import InputError
from jointinv_core.figures.common.atlas import Atlas
from jointinv_core.figures.joint import picks
from jointinv_core.figures.joint.errors import resolution_lengths
from jointinv_core.figures.joint.profile import profile
from jointinv_core.figures.joint.truth import truth_slices
from jointinv_core.store.volumes import write_volume
from jointinv_core.study.inputs import StartModelSource
from jointinv_core.synthetic.true_model import check_truth

FLAT = SITES["gravity alone"]


def test_wadatis_slope_ignores_origin_times_and_outliers():
    p = np.array([2.0, 3, 4, 10, 11, 12])
    late = np.repeat([0, 3], 3)  # the second event's origin time is 3 s early
    rows = pd.DataFrame({"event": list("aaabbb") * 2, "station": list("XYZ") * 4})
    rows = rows.assign(phase=np.repeat(["P", "S"], 6), role="fitted")
    rows["travel_time_s"] = np.r_[p + late, 1.8 * p + late]
    rows.loc[11, ["travel_time_s", "role"]] = 99.0, "outlier"
    events = pd.DataFrame({"event": ["a", "b"], "origin_shift_s": [0, 1.0]})
    pairs = picks.paired_times(rows, events)
    assert pairs["P"].tolist() == [2, 3, 4, 12, 13, 14]
    assert picks.wadati_ratio(pairs) == pytest.approx(1.8)
    for few in (rows[rows["phase"] == "P"], rows[rows["station"] == "X"]):
        assert picks.wadati_ratio(picks.paired_times(few, events)) is None


def test_a_late_station_is_red_and_one_without_picks_is_left_out():
    stations = pd.DataFrame({"station": list("XYZ"), "x_m": [2e3, 9e3, 5e3], "y_m": 4e3})
    stations = stations.assign(elevation_m=0.0, p_delay_s=[0.2, -0.1, 0], s_delay_s=0.0)
    rows = pd.DataFrame({"station": list("XYX"), "phase": list("PPS"), "residual": 0.01})
    found = picks.solved_corrections(stations, rows)
    (axes,) = picks.station_corrections(FLAT.grid, found, rows, None, np.empty((0, 2))).axes
    (marks,) = axes.collections
    is_red = marks.get_facecolor()[:, 0] > marks.get_facecolor()[:, 2]
    assert dict(zip(marks.get_offsets()[:, 0], is_red, strict=True)) == {2e3: True, 9e3: False}


def test_the_profile_is_the_mean_of_the_covered_nodes_with_its_interval():
    model = model_of(FLAT)
    model["coverage"] += (model["x"] < 3) & (model["depth"] < 5)
    model["vp"] = model["vp"].where(model["x"] < 3, 9)
    errors = errors_of(model, True).assign(vp_profile_error=0 * model["depth"] + 0.1)
    atlas = Atlas(model, {"vp": model["coverage"].to_numpy() > 0}, errors=errors)
    (axes,) = profile(atlas, model.assign(vp=model["vp"] - 1), None).axes
    start, final = (line.get_xdata() for line in axes.lines)
    assert final == pytest.approx(5 + np.arange(5) / 4) and start == pytest.approx(final - 1)
    band = axes.collections[0].get_paths()[0].vertices[:, 0]
    assert (band.min(), band.max()) == pytest.approx((4.9, 6.1))


def test_resolution_is_grey_where_nothing_is_recovered():
    model = model_of(FLAT)
    atlas = Atlas(model, {"vp": np.ones(FLAT.grid.shape, bool)}, given_depths=[2])
    for resolved, share in ((FLAT.grid.x > 5, 5.5 / 20), (False, 1)):
        image = resolution_lengths(atlas, errors_of(model, resolved)).axes[0].images[0].get_array()
        assert (np.ptp(image, axis=2) == 0).mean() == pytest.approx(share, abs=0.01)


def test_a_synthetic_study_shows_its_truth_and_the_difference(tmp_path):
    settings = {"synthetic": "buried-body", "data_dir": str(tmp_path), "report": {"depths_km": [7]}}
    results = made_results(tmp_path, "gravity alone", **settings)
    assert results.truth is None
    write_volume(
        tmp_path / "truth" / "model.nc", results.model.assign(vp=results.model["vp"] / 1.1)
    )
    results = replace(results)
    true, found, difference = truth_slices(results.atlas, results.truth).axes
    assert true.child_axes[0].get_ylim() == found.child_axes[0].get_ylim()
    assert difference.child_axes[0].get_ylim() == pytest.approx((-10, 10), abs=0.05)
    assert difference.images[0].get_array()[150, 70].argmax() == 2  # too fast, so blue


def test_a_true_model_of_another_place_is_refused_under_its_own_key(tmp_path):
    write_volume(tmp_path / "true.nc", model_of(FLAT))
    sources = [StartModelSource(path=str(tmp_path / "true.nc"))]
    with pytest.raises(InputError, match=r"inputs\.true_model: the model covers no part"):
        check_truth(sources, FLAT.grid.frame, np.array([[500.0, 0], [510, 10]]))
