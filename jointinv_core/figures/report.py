"""The report: one page that holds all that it shows."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import yaml
from PIL import Image

from jointinv_core.figures import findings
from jointinv_core.figures.fit import ending, fit_rows
from jointinv_core.figures.results import Results
from jointinv_core.figures.traces import traces
from jointinv_core.figures.viewer import image_address, viewer_data
from jointinv_core.store.atomic import atomic
from jointinv_core.store.layout import TABLES, Layout
from jointinv_core.store.summaries import read_summary
from jointinv_core.store.tables import read_table
from jointinv_core.store.volumes import read_volume
from jointinv_core.study.schema import Study

_WIDEST = 1500  # pixels


def write_report(results: Results, templates: Path) -> None:
    """`templates` is the folder of the page, its style and its script."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(templates),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html").render(_contents(results))
    with atomic(results.paths.root / "report.html") as partial:
        partial.write_text(page, encoding="utf-8")


def _contents(results: Results) -> dict[str, Any]:
    study, paths, model, fields = results.study, results.paths, results.model, results.fields
    summary, frame, survey = results.summary, results.grid.frame, results.survey
    errors, threshold = read_volume(paths.errors), study.report.resolvability
    subsets = {n: read_summary(paths.subset(n).inversion("summary.json")) for n in study.subsets}
    lines = traces(model, study.report.sections)
    points = {
        "stations": survey.positions["stations"][survey.in_use("stations")],
        "earthquakes": results.earthquakes[1],
    }
    return {
        "study": study,
        "picture": lambda name: _picture(paths, name),
        "overview": findings.overview(model),
        "ending": ending(summary),
        "warnings": findings.warnings(
            summary, model, results.resolved, results.tests, errors, subsets
        ),
        "viewer": viewer_data(
            model, results.resolved, results.relief, next(iter(lines.values())), points
        ),
        "sections": list(lines),
        "has_blocks": bool(results.blocks),
        "has_trade_off": bool(summary["trade_off"]),
        "rejections": findings.rejections({n: read_table(paths.table(n)) for n in TABLES}),
        "fit": fit_rows(summary),
        "shifts": findings.shifts(frame, *results.earthquakes),
        "resolution": findings.resolution(model, results.blocks, fields, threshold),
        "errors": findings.error_sizes(model, errors, read_table(paths.event_errors), fields),
        "subsets": subsets
        and findings.subset_scores(read_summary(paths.subset_summary), fields, frame),
        "derived": _as_yaml(summary["settings"]),
        "settings": _as_yaml(_settings(study)),
        "versions": findings.versions(),
    }


def _picture(paths: Layout, name: str) -> dict[str, Any] | None:
    """A figure to embed, and the way to its files; None if there was nothing to draw."""
    path = paths.figure(name)
    if not path.exists():
        return None
    with Image.open(path) as image:
        if image.width > _WIDEST:
            image.thumbnail((_WIDEST, image.height), Image.Resampling.HAMMING)
        link = quote(path.relative_to(paths.root).as_posix().removesuffix(".png"))
        return {"address": image_address(image), "size": image.size, "link": link}


def _settings(study: Study) -> dict[str, Any]:
    """Without the folders of this machine, as the page is made to be passed on."""
    settings = study.model_dump(mode="json", exclude={"data_dir", "results_dir", "inputs"})
    inputs = {
        name: [
            source.model_dump(mode="json", exclude_defaults=True)
            | {"path": os.path.relpath(source.path, study.data_dir)}
            for source in sources
        ]
        for name, sources in study.inputs
        if sources
    }
    return {"name": study.name, "inputs": inputs, **settings}


def _as_yaml(settings: dict[str, Any]) -> str:
    return yaml.safe_dump(settings, sort_keys=False, default_flow_style=None, allow_unicode=True)
