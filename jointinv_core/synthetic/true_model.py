"""The true model of a synthetic study, by the readers of starting models."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

from jointinv_core.errors import InputError
from jointinv_core.formats.models.start_model import read_start_model
from jointinv_core.geometry.frame import Frame
from jointinv_core.geometry.given import GivenModel
from jointinv_core.geometry.grid import Grid
from jointinv_core.inversion.start.given import resample
from jointinv_core.store.volumes import volume
from jointinv_core.study.inputs import StartModelSource
from jointinv_core.study.schema import Study


@contextmanager
def _as_true_model() -> Iterator[None]:
    """Their errors name the key that they usually serve."""
    try:
        yield
    except InputError as error:
        text = re.sub(r"(?<=^inputs\.)start_model|start_model(?= takes)", "true_model", str(error))
        raise InputError(text) from None


def read_truth(study: Study) -> GivenModel | None:
    """`inputs.true_model`, or else the model behind a survey that `synthetic` wrote."""
    sources = study.inputs.true_model
    if not sources and study.synthetic and (own := Path(study.data_dir, "truth/model.nc")).exists():
        sources = [StartModelSource(path=str(own))]
    with _as_true_model():
        return read_start_model(sources)


def truth_on(grid: Grid, given: GivenModel) -> xr.Dataset:
    """Averaged over each layer, as a starting model is. Without Vs it has Vp alone."""
    with _as_true_model():
        model = resample(given, grid, np.nan)
    names = ["vp"] if np.isnan(given.vs).all() else ["vp", "vs", "vp_vs"]
    return volume(grid, {n: (getattr(model, n), "1" if n == "vp_vs" else "km/s") for n in names})


def check_truth(sources: list[StartModelSource], frame: Frame, places: np.ndarray) -> None:
    """Refuse a model that does not lie under `places`, the survey's rows of x and y."""
    if given := read_start_model(sources):
        x, y = np.linspace(np.nanmin(places[:, :2], axis=0), np.nanmax(places[:, :2], axis=0), 20).T
        truth_on(Grid(frame, x, y, np.arange(2.0), np.zeros((len(y), len(x)))), given)
