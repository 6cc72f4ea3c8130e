"""A report as one page that holds all that it shows."""

import os
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import yaml
from PIL import Image

from jointinv_core.figures.common.rejections import rejections
from jointinv_core.figures.common.viewer import image_address
from jointinv_core.store.atomic import atomic
from jointinv_core.store.layout import Layout
from jointinv_core.store.tables import read_tables
from jointinv_core.study.schema import Study

_WIDEST = 1500  # pixels
_PACKAGES = ("jointinv", "snakemake", "numpy", "scipy", "numba", "pandas", "xarray", "obspy")


def write_page(
    page: Path,
    template: Path,
    study: Study,
    paths: Layout,
    derived: dict[str, Any],
    contents: dict[str, Any],
) -> None:
    """`derived` are the settings that the run chose. The style and scripts lie by `template`."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(template.parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    tables, versions = read_tables(paths), [[name, version(name)] for name in _PACKAGES]
    text = environment.get_template(template.name).render(
        contents,
        study=study,
        picture=lambda name: _picture(paths.figure(name), page.parent),
        derived=_as_yaml(derived),
        settings=_as_yaml(_settings(study)),
        rejections=rejections(tables, template.parent),
        versions=[["program", "version"], *versions, ["Python", platform.python_version()]],
    )
    with atomic(page) as partial:
        partial.write_text(text, encoding="utf-8")


def _picture(path: Path, folder: Path) -> dict[str, Any] | None:
    """A figure to embed, and the way to its files; None if there was nothing to draw."""
    if not path.exists():
        return None
    with Image.open(path) as image:
        if image.width > _WIDEST:
            image.thumbnail((_WIDEST, image.height), Image.Resampling.HAMMING)
        link = quote(os.path.relpath(path, folder).removesuffix(".png"))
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
