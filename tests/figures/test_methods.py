"""The methods paragraph says what a run did, and nothing that it did not."""

import re
from dataclasses import replace

import pytest
import yaml
from made_results import TEMPLATES, made_results

from jointinv_core.figures.joint import findings
from jointinv_core.figures.joint.methods import methods
from jointinv_core.study.schema import Study


def test_a_joint_run_gives_its_numbers_and_lists_just_the_works_that_it_cites(drawn):
    text, works = methods(drawn, TEMPLATES)
    for words in (
        "jointly inverted 20 P and 20 S arrival times from 5 earthquakes at 6 stations",
        "at 1 s on 5 paths",
        "51 × 41 nodes 20 km apart",
        "minimum 1-D model",
        "origin time of each of 5 earthquakes",
        "Vp, 1, was chosen to maximise the marginal likelihood",
        "from 0.8 to 0.2 s for P times (1.10)",
        "ensemble of 20 models",
        "resolve 75 % of the nodes",
        "60 km horizontally",
        "±0.035 in Vp/Vs",
    ):
        assert words in text
    cited = set(re.findall(r"([A-Z]\w+)(?: et al\.| and [\w ]+?)? (\d{4})[;)]", text))
    assert {re.match(r"(\w+),.*?\((\d{4})\)", work).groups() for work in works} == cited
    assert "double differences" not in text


@pytest.fixture(scope="module")
def gravity(tmp_path_factory):
    return made_results(tmp_path_factory.mktemp("gravity"), "gravity alone", resolved=False)


def test_gravity_alone_with_a_given_smoothing_claims_no_more(gravity):
    text, _ = methods(gravity, TEMPLATES)
    assert "generic 1-D crust" in text and "was prescribed" in text
    assert "no node is resolved" in text
    unsaid = "jointly|earthquake|hypocentre|eikonal|Vs|station|marginal|Kissling|depart|nan"
    assert re.findall(unsaid, text) == []
    study = Study(inputs={"start_model": "mine.csv"}, checkerboard={"default": {}})
    given = replace(gravity, study=study)
    assert "starting model was given" in methods(given, TEMPLATES)[0]


def test_a_model_that_is_hardly_resolved_draws_a_warning(gravity):
    shares = findings.resolved_shares(gravity.model, gravity.errors)
    jackknife = gravity.errors.assign_attrs(folds=2, converged_folds=2)
    (warning,) = findings.warnings(gravity.summary, shares, {}, jackknife, {})
    assert "resolve only 0% of the nodes" in warning


def test_the_works_are_those_of_the_manual():
    manual = " ".join((TEMPLATES.parents[1] / "docs" / "references.md").read_text("utf-8").split())
    works = yaml.safe_load((TEMPLATES / "references.yaml").read_text("utf-8"))
    assert [work for work in works.values() if work not in manual] == []
