"""What maps show besides their values: shores, the user's lines, scales, colours and the mask."""

import json
from dataclasses import replace

import numpy as np
import pytest
from made_results import SITES, checkerboard_of, made_results, model_of
from matplotlib.figure import Figure
from pyproj import Geod

from jointinv_core.errors import InputError
from jointinv_core.figures.common.atlas import Atlas
from jointinv_core.figures.common.canvas import colour_bar, colours, length_text
from jointinv_core.figures.common.chart import Chart, Landmarks
from jointinv_core.figures.common.model import depth_slices
from jointinv_core.figures.common.section import Section
from jointinv_core.figures.common.traces import Trace
from jointinv_core.figures.joint.appraisal import checkerboard_section, pattern_depths
from jointinv_core.formats.models.map_lines import check_map_lines, read_map_lines
from jointinv_core.geometry.frame import LOCAL, Frame
from jointinv_core.geometry.given import Relief
from jointinv_core.store.volumes import write_volume
from jointinv_core.study.inputs import Source

WIDE, FLAT = SITES["across 180"], SITES["gravity alone"]


def atlas_of(site, **others):
    return Atlas(model_of(site), {"vp": np.ones(site.grid.shape, bool)}, **others)


def geojson(folder, content):
    path = folder / "faults.geojson"
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    return [Source(path=str(path))]


def line(*points):
    return {"type": "Feature", "geometry": {"type": "LineString", "coordinates": points}}


def test_wrangel_island_is_whole_across_180_degrees():
    east, north = Chart(WIDE.grid.frame, (177, 184), (70.5, 72)).shores.T
    # From Cape Blossom, 178.6°E, to Cape Waring, 177.5°W, and not cut along the meridian.
    assert (np.nanmin(east), np.nanmax(east)) == pytest.approx((178.6, 182.5), abs=0.1)
    assert not ((east[1:] == 180) & (east[:-1] == 180) & (np.diff(north) != 0)).any()


def test_a_local_survey_has_no_shores_though_its_metres_could_be_degrees():
    assert not len(Chart(Frame(LOCAL), (-20_000, 20_000), (0, 20_000)).shores)


def test_the_users_lines_cross_180_degrees_and_not_the_far_side(tmp_path):
    features = [line([170, 55], [-170, 57]), line([-2, 55], [2, 55])]
    marks = Landmarks(lines=read_map_lines(geojson(tmp_path, {"features": features})))
    axes = Figure().subplots()
    Chart(WIDE.grid.frame, (175, 185), (50, 60), landmarks=marks).set_up(axes)
    (drawn,) = (own.get_xydata() for own in axes.lines if own.get_gid() == "own")
    assert drawn[np.isfinite(drawn[:, 0])].tolist() == [[170, 55], [190, 57]]


def test_polygons_give_their_outlines_and_points_nothing(tmp_path):
    parts = [{"type": "Polygon", "coordinates": [[[0, 0, 9], [1, 0, 9], [1, 1, 9]]]}]
    parts += [{"type": "Point", "coordinates": [5, 5]}]
    found = read_map_lines(geojson(tmp_path, {"type": "GeometryCollection", "geometries": parts}))
    assert found[:-1].tolist() == [[0, 0], [1, 0], [1, 1], [0, 0]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("> fault\n1 2\n", "faults.geojson: not GeoJSON"),
        ('{"features":\n[,]}', "line 2: not valid JSON"),
        ({"features": []}, "no GeoJSON feature is a line"),
        ({"features": [line([0, 0], [1, 1]), line([0, "x"], [1, 1])]}, "feature 2: not a valid"),
        (line([5e5, 4e6], [5e5, 5e6]), r"\[500000, 4000000\] is not \[longitude, latitude\]"),
    ],
)
def test_a_bad_file_of_lines_is_refused(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_map_lines(geojson(tmp_path, content), WIDE.grid.frame)


@pytest.mark.parametrize(("ends", "warns"), [([-116, 33], True), ([5e3, 1e6], False)])
def test_lines_that_miss_the_survey_draw_a_warning(ends, warns, tmp_path, caplog):
    sources = geojson(tmp_path, line(ends, [-117, 34]))
    check_map_lines(sources, Frame(LOCAL), np.array([[0, 500], [9, 509]]))
    assert ("no line comes near the survey" in caplog.text) == warns


def test_the_scale_bar_is_true_and_panels_are_lettered():
    figure, panels = Chart(WIDE.grid.frame, (0, 10), (59, 61)).panels(1, 2)
    (bar,) = panels[0, 0].artists
    degrees = bar.size_bar.get_children()[0].get_width()
    assert bar.txt_label.get_text() == "100 km"
    assert Geod(ellps="WGS84").inv(0, 60, degrees, 60)[2] == pytest.approx(100e3, rel=0.01)
    assert [axes.texts[0].get_text() for axes in figure.axes] == ["(a)", "(b)"]


def test_the_unit_follows_the_size_of_a_local_survey():
    axis = atlas_of(FLAT).chart.panels(1, 1)[1][0, 0].xaxis
    assert (axis.get_label_text(), axis.get_major_formatter()(15_000)) == ("x (km)", "15")
    assert length_text(FLAT.grid, 2.5) == "2.5 km"
    assert length_text(SITES["50 m line"].grid, 0.0025) == "2.5 m"


@pytest.mark.parametrize(
    ("values", "arrows"),
    [([0, 1, np.nan], "neither"), ([-1, 1], "min"), ([0, 2], "max"), ([-1, 2], "both")],
)
def test_a_colour_bar_has_an_arrow_only_where_it_clips(values, arrows):
    axes = Figure().subplots()
    colour_bar(axes, colours("vp"), (0, 1), np.array(values))
    assert axes.child_axes[0]._colorbar.extend == arrows


def test_colours_span_three_per_cent_or_the_error_if_that_is_more():
    atlas = atlas_of(FLAT, given_depths=[0])
    atlas.model["vp"] = 0 * atlas.model["vp"] + 5 + 0.05 * np.sin(atlas.model["x"])
    unsure = replace(atlas, errors=atlas.model.assign(vp_error=0 * atlas.model["vp"] + 0.4))
    spans = [np.ptp(depth_slices(a, {}).axes[0].child_axes[0].get_ylim()) for a in (atlas, unsure)]
    assert spans == pytest.approx([0.3, 0.8], rel=0.01)


def test_hills_shade_no_slice():
    axis = np.linspace(-1000, 1000, 41)
    hill = Relief(LOCAL, axis, axis, 100 * np.exp(-(axis**2 + axis[:, None] ** 2) / 400**2))
    chart, axes = Chart(Frame(LOCAL), (-900, 900), (-900, 900), hill), Figure().subplots()
    chart.draw(axes, np.zeros(chart.light.shape), colours("vp"), (-1, 1))
    assert np.ptp(chart.light) > 0.02 and not np.ptp(axes.images[0].get_array(), axis=(0, 1)).any()


def test_a_checkerboard_is_never_cut_only_between_its_blocks():
    test = checkerboard_of(FLAT.grid, "blocks", True)  # as cos(depth) sin(x / 2) sin(y / 2)
    assert pattern_depths(atlas_of(FLAT, given_depths=[0, 3]), test) == ([0, 3], [])
    assert pattern_depths(atlas_of(FLAT, given_depths=[0.5, 1.6]), test) == ([0.5], [3])
    between = Trace(np.array([0, 2 * np.pi]), np.array([20, 2 * np.pi]))
    figure = checkerboard_section(Section(atlas_of(FLAT), "A", between), test)
    assert "moved 3 km onto the pattern" in figure.get_suptitle()
    assert figure.axes[0].images[0].get_array()[..., 1].min() < 20  # dark red


def test_no_default_slice_is_a_few_islands():
    shown = np.ones(FLAT.grid.shape, bool)
    shown[:2, :, 6:] = False
    assert Atlas(model_of(FLAT), {"vp": shown}).depths == [2, 4, 6, 8]


def test_the_hatching_lies_on_the_unresolved_side():
    shown = np.broadcast_to((FLAT.grid.x < 5) | (FLAT.grid.x > 9), FLAT.grid.shape)
    axes = Figure().subplots()
    Atlas(model_of(FLAT), {"vp": shown}, given_depths=[2]).hatch([axes])
    east = axes.collections[0].get_paths()[0].vertices[:, 0]
    assert (east.min(), east.max()) == pytest.approx((4500, 9500), abs=50)


def test_errors_of_an_older_model_give_way_to_the_coverage(tmp_path):
    results = made_results(tmp_path, "gravity alone")
    assert results.resolved["vp"].mean() == pytest.approx(15 / 21)
    assert "coverage" not in results.atlas.grey_note
    write_volume(results.paths.inversion("model.nc"), results.model.assign(vp=results.model.vp + 1))
    stale = replace(results)
    assert stale.resolved["vp"].all() and "by coverage alone" in stale.atlas.grey_note
