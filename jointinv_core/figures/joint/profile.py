"""The mean of the model at each depth."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from jointinv_core.figures.common.atlas import Atlas
from jointinv_core.figures.common.canvas import LABELS, LEAST_CONTRAST, length_unit, letter, sheet
from jointinv_core.figures.common.masks import well_covered


def profile(atlas: Atlas, start: xr.Dataset, truth: xr.Dataset | None) -> Figure:
    """Over the covered nodes of each layer, for which the error of the mean is known."""
    covered, (unit, per_km) = well_covered(atlas.model), length_unit(atlas.grid)
    layers = np.flatnonzero(covered.any(axis=(1, 2)))
    depth = per_km * atlas.grid.depth[layers]

    def by_layer(nodes: xr.DataArray) -> np.ndarray:
        return np.where(covered, nodes, np.nan)[layers].reshape(len(layers), -1)

    heading = "The mean over the covered nodes at each depth below sea level"
    figure, (panels,) = sheet((1, len(atlas.masks)), (3.0, 4.6), (0.3, 0), heading, bottom=1.1)
    for axes, field in zip(panels, atlas.masks, strict=True):
        final = by_layer(atlas.model[field])
        mean, (low, high) = np.nanmean(final, axis=1), np.nanquantile(final, [0.05, 0.95], axis=1)
        axes.plot(np.nanmean(by_layer(start[field]), axis=1), depth, "k--", lw=1, label="start")
        axes.plot(mean, depth, "C0", label="final", zorder=3)
        if truth is not None and field in truth:
            true = np.nanmean(by_layer(truth[field]), axis=1)
            axes.plot(true, depth, "C3", linewidth=1, label="true", zorder=4)
        if atlas.errors is not None:
            error = atlas.errors[f"{field}_profile_error"].to_numpy()[layers]
            band = depth, mean - error, mean + error
            axes.fill_betweenx(
                *band, color="C0", alpha=0.35, lw=0, label="95 % interval of the mean"
            )
        spread = "lateral spread, 5 to 95 %"
        axes.fill_betweenx(depth, low, high, fc="0.88", ec="0.5", lw=0.5, zorder=0, label=spread)
        if len(seen := np.nonzero(atlas.shown)[0]) and seen[-1] < layers[-1]:
            floor = per_km * atlas.grid.depth[seen[-1]]
            axes.axhline(floor, color="0.3", ls=":", lw=1, label=f"deepest {atlas.meaning} node")
        axes.update_datalim([(mean.mean() * (1 + n * LEAST_CONTRAST), depth[0]) for n in (-1, 1)])
        axes.margins(y=0)
        axes.invert_yaxis()
        axes.set(xlabel=LABELS[field], ylabel=f"depth ({unit})")
        axes.tick_params(labelsize=8)
        axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
        axes.grid(linewidth=0.3)
        axes.label_outer()
    keys = panels[0].get_legend_handles_labels()
    figure.legend(*keys, fontsize=8, loc="lower center", ncols=len(panels) + 1, frameon=False)
    letter(panels)
    return figure
