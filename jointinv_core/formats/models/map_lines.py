"""The user's own lines for the maps, such as faults."""

import logging
from collections.abc import Sequence

import numpy as np

from jointinv_core.errors import InputError
from jointinv_core.formats.models.geojson import read_lines
from jointinv_core.formats.options import allow_options
from jointinv_core.geometry.frame import Frame
from jointinv_core.study.inputs import Source, sources_by_file

log = logging.getLogger(__name__)


def read_map_lines(sources: Sequence[Source], frame: Frame | None = None) -> np.ndarray:
    """Rows of east and north, with NaN between lines. They must suit the survey's `frame`."""
    parts = [np.empty((0, 2))]
    for path, source in sources_by_file(sources).items():
        allow_options(path, source, "GeoJSON")
        for place, line in read_lines(path, source.encoding):
            if frame and not frame.is_local and (beyond := (abs(line) > [360, 90]).any(1)).any():
                east, north = line[beyond.argmax()]
                raise InputError(
                    f"{place}: [{east:.10g}, {north:.10g}] is not [longitude, latitude]. Save the "
                    "file in degrees (EPSG:4326), like the survey."
                )
            parts += [line, np.full((1, 2), np.nan)]
    return np.vstack(parts)


def check_map_lines(sources: Sequence[Source], frame: Frame, places: np.ndarray) -> None:
    """Warn of a file whose lines are all far from `places`, the survey's rows of x and y."""
    low, high = np.nanmin(places[:, :2], axis=0), np.nanmax(places[:, :2], axis=0)
    centre, reach = (low + high) / 2, (high - low).max()
    for path, source in sources_by_file(sources).items():
        lines = read_map_lines([source.model_copy(update={"path": str(path)})], frame)
        vertices = np.column_stack(frame.project(*lines.T))
        step = np.linalg.norm(np.diff(vertices, axis=0), axis=1)
        if not (np.linalg.norm(vertices[1:] - centre, axis=1) - step <= reach).any():
            order = ", ".join(frame.columns)
            log.warning("%s: no line comes near the survey. Are its points [%s]?", path, order)
