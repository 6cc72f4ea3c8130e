"""The report in Chromium, read as a person reads it: from its colours and its axes' labels."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from browsing import opened
from made_results import AWKWARD, TEMPLATES, made_results
from PIL import Image
from pyproj import Geod

from jointinv_core.figures.common import viewer
from jointinv_core.figures.common.chart import Landmarks
from jointinv_core.figures.common.traces import traces
from jointinv_core.figures.joint.report import write_report
from jointinv_core.study.report import ReportSettings

# The middle of the dark red pixels as shares of the canvas, their share, and that of the grey ones.
COLOURS = """canvas => {
    const {width, height} = canvas;
    const {data} = canvas.getContext("2d").getImageData(0, 0, width, height);
    let red = 0, grey = 0, u = 0, v = 0;
    for (let n = 0; n < width * height; n++) {
        const [r, g, b, alpha] = data.subarray(4 * n, 4 * n + 4);
        grey += alpha && r == g && g == b;
        if (r > 150 && g < 20 && b < 50) red++, u += n % width + 0.5, v += (n / width | 0) + 0.5;
    }
    return [u / red / width, v / red / height, red / width / height, grey / width / height];
}"""
LABELS = """spans => spans.map(span => {
    const box = span.getBoundingClientRect();
    return [span.textContent, box.x + box.width / 2, box.y + box.height / 2];
})"""


@pytest.fixture
def page(browser, drawn, tmp_path):
    """Of the report alone in a folder, as it is when it is sent to someone."""
    with opened(browser, Path(shutil.copy(drawn.paths.root / "report.html", tmp_path))) as page:
        yield page


def scales(page, plot):
    """For each axis, the line from the page's pixels to its labels. Longitudes are 0 to 360."""
    lines = []
    for axis, side in enumerate(("across", "down")):
        labels = page.locator(f"#{plot} .area .{side} span").evaluate_all(LABELS)
        values = [float(re.match(r"[-\d.]+", text)[0]) for text, *_ in labels]
        values = [
            360 - n if "W" in label[0] else n for n, label in zip(values, labels, strict=True)
        ]
        lines.append(np.poly1d(np.polyfit([label[1 + axis] for label in labels], values, 1)))
    return lines


def colours(page, plot):
    return page.locator(f"#{plot} .values").evaluate(COLOURS)


def slowest(page, plot):
    box, (u, v, *_) = page.locator(f"#{plot} .area").bounding_box(), colours(page, plot)
    across, down = scales(page, plot)
    return across(box["x"] + u * box["width"]), down(box["y"] + v * box["height"])


def point_at(page, *place):
    page.mouse.move(
        *((line - at).roots[0] for line, at in zip(scales(page, "map"), place, strict=True))
    )


def saved(page, kind):
    with page.expect_download() as download:
        page.click(f"#save-{kind}")
    return download.value.path()


def step_to(page, depth):
    page.locator("[name=layer]").press("Home")
    for _ in range(12):
        if page.locator("#depth").inner_text() == depth:
            return
        page.keyboard.press("ArrowRight")
    pytest.fail(f"no layer is at {depth}")


def test_the_block_shows_at_its_depth_and_place_with_its_velocity(page):
    assert page.locator("#depth").inner_text() == "0 km" and colours(page, "map")[2] == 0
    assert page.locator("#map .bar i:visible").count() == 0
    step_to(page, "30 km")
    assert page.locator("#map .under").is_visible() and not page.locator("#map .over").is_visible()
    assert slowest(page, "map") == pytest.approx((183.5, 56.5), abs=0.08)
    for field, velocity in (("vp", 0.8 * 5.75), ("vs", 0.8 * 5.75 / 1.75)):
        page.select_option("[name=field]", field)
        point_at(page, 183.5, 56.5)
        place, value = page.locator("#map .readout").inner_text().split(": ")
        assert re.match(r"176\.[45]\d*°W, 56\.[45]\d*°N", place)
        assert float(value) == pytest.approx(velocity, rel=0.02)


def test_a_dragged_section_crosses_the_block_where_a_geodesic_does(page):
    earth, start = Geod(ellps="WGS84"), (177.0, 53.5)
    azimuth, _, to_block_m = earth.inv(*start, -176.5, 56.5)
    east, north, _ = earth.fwd(*start, azimuth, 1.2 * to_block_m)
    page.check("[name=relative]")
    point_at(page, *start)
    page.mouse.down()
    point_at(page, east % 360, north)
    page.mouse.up()
    assert float(page.input_value("[name=B0]")) == pytest.approx(east, abs=0.05)
    distance, depth = slowest(page, "section")
    assert distance == pytest.approx(to_block_m / 1000, abs=8)
    assert depth == pytest.approx(30, abs=1.5)

    table = pd.read_csv(saved(page, "csv"))
    core = table[table["depth_km"] == 30].sort_values("vp").iloc[0]
    assert core[["longitude", "latitude"]].tolist() == pytest.approx([-176.5, 56.5], abs=0.2)
    assert core["distance_km"] == pytest.approx(to_block_m / 1000, abs=12)
    assert core["vp"] == pytest.approx(0.8 * 5.75, rel=0.02) and core["shown"] == 1
    with Image.open(saved(page, "png")) as picture:
        red, green, _ = np.moveaxis(np.array(picture.convert("RGB")), 2, 0)
    _, columns = np.nonzero(((red > 150) & (green < 20))[:1100])  # over the colour bar
    assert (columns.mean() - 160) / 1800 == pytest.approx(1 / 1.2, abs=0.02)
    lines = ReportSettings(**yaml.safe_load(page.inner_text("#section-lines"))["report"])
    assert np.ravel(lines.sections["mine"]) == pytest.approx([*start, east, north], abs=0.05)

    page.fill("[name=A0]", "")
    assert not page.locator("#saving").is_visible()
    assert "Give two different ends" in page.locator("#section .legend").inner_text()


def test_what_is_not_resolved_is_masked_until_the_reader_lifts_the_mask(page):
    masked = colours(page, "map")[3]
    point_at(page, 173, 55)
    assert ":" not in page.locator("#map .readout").inner_text()
    page.select_option("[name=mask]", "off")
    lifted = colours(page, "map")[3]
    assert (masked - lifted) / (1 - lifted) == pytest.approx(0.25, abs=0.02)
    point_at(page, 173.1, 55)
    assert page.locator("#map .readout").inner_text().endswith(": 5")
    for field, west, east in (("vp_error", ": 0.5", ": 0.1"), ("resolution_km", "N", ": 60")):
        page.select_option("[name=field]", field)
        for longitude, ending in ((173, west), (180, east)):
            point_at(page, longitude, 55)
            assert page.locator("#map .readout").inner_text().endswith(ending)


def test_the_page_holds_its_figures_its_warnings_and_the_users_words_as_they_are(page, drawn):
    assert page.title() == page.locator("h1").inner_text() == AWKWARD
    assert page.locator("b").count() == 0
    own, spikes, folds = page.locator("#warnings li").all_inner_texts()
    assert own == f"Beware of {AWKWARD}."
    assert '"spikes" did not converge' in spikes and "3 of the 10 jackknife folds" in folds
    for table, row in (
        ("rejections", f"3\t5.0%\t{AWKWARD}\tGiven in"),
        ("fit-table", "picks, P (s)\t20\t0.8\t0.2\t93.8 %\t1.10\t0.1"),
        ("shifts", "depth (km)\t2\t2"),
        ("error-sizes", "Vp/Vs\t0.035\t0.035"),
        ("error-sizes", "origin time (s)\t0.5\t0.5"),
        ("noise-sizes", "Vp/Vs\t0.0175\t0.0175"),
        ("resolution-lengths", "horizontal (km)\t60\t60"),
        ("shares", "resolve 75 % of the nodes"),
        ("subset-scores", "body\tpicks\t0.81"),
    ):
        assert row in page.locator(f"#{table}").inner_text()
    shown = page.locator("figure img").evaluate_all("all => all.map(i => i.naturalWidth && i.alt)")
    drawn_names = {f"report/{path.stem}" for path in drawn.paths.root.glob("figures/report/*.png")}
    assert set(shown) == drawn_names - {"report/whole_errors"} | {"errors"}
    for link in page.locator("figcaption a").all():
        assert (drawn.paths.root / link.get_attribute("href")).is_file()
    assert str(drawn.paths.root) not in page.content()


def test_the_block_is_in_the_north_east_of_the_3_d_view_and_turns_with_it(page):
    step_to(page, "30 km")
    page.locator("[name=opacity]").press("End")
    space, words = page.locator(".space"), page.locator("#scene .readout")
    for key in ["ArrowLeft"] * 4 + ["ArrowDown"] * 14:
        space.press(key)
    assert "azimuth 180°, 90° above" in words.inner_text()
    right, down = np.subtract(space.evaluate(COLOURS)[:2], 0.5)
    assert right > 0.05 and down < -0.05

    box = space.bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 300)
    page.mouse.down()
    page.mouse.move(box["x"] + 550, box["y"] + 300)
    page.mouse.up()
    assert "azimuth 0°, 90° above" in words.inner_text()
    right, down = np.subtract(space.evaluate(COLOURS)[:2], 0.5)
    assert right < -0.05 and down > 0.02
    page.fill("[name=exaggeration]", "3")
    assert "vertical exaggeration 3." in words.inner_text()


def test_a_line_is_in_metres_and_a_model_too_large_is_thinned(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(viewer, "MOST_NODES", 3000)
    write_report(made_results(tmp_path, "50 m line"), TEMPLATES)
    with opened(browser, tmp_path / "report.html") as page:
        assert 2000 < page.evaluate("MASKS.length") <= 3000
        assert "only some of the nodes" in page.locator("#model").inner_text()
        assert page.locator("#warnings, #earthquakes, #subsets").count() == 0
        step_to(page, "5 m")
        assert slowest(page, "map") == pytest.approx((500_036, 4e6), abs=0.5)
        for name, value in (("A0", 500_046), ("A1", 4e6), ("B0", 500_016), ("B1", 4e6)):
            page.fill(f"[name={name}]", str(value))
        page.check("[name=relative]")
        assert slowest(page, "section") == pytest.approx((10, 5), abs=0.5)


def test_the_map_draws_the_user_s_lines_where_they_lie(drawn):
    fault = Landmarks(lines=np.array([[179.0, 55.0], [-179.0, 56.0]]))
    line = next(iter(traces(drawn.model, {}).values()))
    points = {"stations": np.zeros((1, 3))}
    data = viewer.viewer_data(drawn.model, drawn.resolved, None, line, points, marks=fault)
    (stroke,) = data["lines"]["black"]
    across, down = np.transpose(stroke)
    assert np.interp(across, [0, 1], data["east"]) % 360 == pytest.approx([179, 181], abs=0.01)
    assert np.interp(down, [0, 1], data["north"][::-1]) == pytest.approx([55, 56], abs=0.01)
