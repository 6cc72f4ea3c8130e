"""What the figures share: the model's fields, colours, map axes and saving."""

from pathlib import Path

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from jointinv_core.geometry.frame import wrap_longitude
from jointinv_core.store.atomic import atomic

LABELS = {"vp": "Vp (km/s)", "vs": "Vs (km/s)", "vp_vs": "Vp/Vs"}
_FAINT_COVERAGE = 0.02  # of the median over covered nodes


def colours(field: str) -> Colormap:
    """Slow is red, and so is a high Vp/Vs."""
    return matplotlib.colormaps["RdBu_r" if field == "vp_vs" else "RdBu"]


def well_covered(model: xr.Dataset) -> xr.DataArray:
    """Where seismic data have a say; all the rock if the model comes from gravity alone."""
    coverage = model["coverage"]
    if not (coverage > 0).any():
        return coverage.notnull()
    return coverage > _FAINT_COVERAGE * coverage.where(coverage > 0).median()


def slice_depths(model: xr.Dataset, count: int = 4) -> np.ndarray:
    """Depths spread over the layers that are mostly rock and hold most of the coverage."""
    rock = model["vp"].notnull().mean(("y", "x")).to_numpy() > 0.9
    weight = model["coverage"].sum(("y", "x")).to_numpy() * rock
    seen = np.flatnonzero(weight > 0.05 * weight.max() if weight.any() else rock)
    return model["depth"].to_numpy()[
        np.unique(np.linspace(seen[0], seen[-1], count).round().astype(int))
    ]


def map_panels(model: xr.Dataset, rows: int, columns: int) -> tuple[Figure, np.ndarray]:
    aspect = np.clip(model.sizes["y"] / model.sizes["x"], 0.4, 1.6)
    figure = Figure(
        figsize=(3.7 * columns, (2.8 * aspect + 0.4) * rows + 0.3), layout="constrained"
    )
    return figure, figure.subplots(rows, columns, squeeze=False, sharex=True, sharey=True)


def draw_map(
    axes: Axes,
    values: xr.DataArray,
    title: str,
    palette: Colormap,
    limits: tuple[float, float] | None = None,
) -> None:
    """A layer in degrees, or in the metres of a local survey. What is NaN is grey."""
    if "longitude" in values.coords:
        longitude, north = values["longitude"].to_numpy(), values["latitude"].to_numpy()
        east = wrap_longitude(longitude, longitude.flat[longitude.size // 2])
        axes.set_aspect(1 / np.cos(np.radians(north.mean())))
        names = "longitude", "latitude"
    else:
        east, north, names = values["x_m"].to_numpy(), values["y_m"].to_numpy(), ("x (m)", "y (m)")
        axes.set_aspect(1)
    low, high = limits or usual_range(values)
    mesh = axes.pcolormesh(
        east, north, values, cmap=palette, vmin=low, vmax=high, shading="gouraud"
    )
    axes.figure.colorbar(mesh, ax=axes, shrink=0.8, pad=0.02)
    axes.set(facecolor="0.8", xlabel=names[0], ylabel=names[1])
    axes.set_title(title, fontsize=10)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.label_outer()


def usual_range(values: xr.DataArray) -> tuple[float, float]:
    """All but the extremes, and never so narrow that rounding looks like structure."""
    finite = values.to_numpy()[np.isfinite(values.to_numpy())]
    low, high = np.quantile(finite, [0.01, 0.99]) if len(finite) else (0.0, 1.0)
    half = max((high - low) / 2, 0.005 * abs(high))
    return (low + high) / 2 - half, (low + high) / 2 + half


def save(path: Path, figure: Figure) -> None:
    with atomic(path) as partial:
        figure.savefig(partial, dpi=110)
