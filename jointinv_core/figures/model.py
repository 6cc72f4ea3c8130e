"""The model in map view and in section."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from jointinv_core.figures.canvas import (
    LABELS,
    colours,
    draw_map,
    map_panels,
    slice_depths,
    usual_range,
    well_covered,
)
from jointinv_core.store.volumes import grid_of


def depth_slices(model: xr.Dataset) -> Figure:
    depths, covered = slice_depths(model), well_covered(model)
    figure, panels = map_panels(model, len(LABELS), len(depths))
    for row, (field, label) in zip(panels, LABELS.items(), strict=True):
        for axes, depth in zip(row, depths, strict=True):
            layer = model[field].where(covered).sel(depth=depth)
            draw_map(axes, layer, f"{label} at {depth:.3g} km", colours(field))
    figure.suptitle(
        "Depths are below sea level. Grey is air, or without seismic coverage.", fontsize=10
    )
    return figure


def cross_section(model: xr.Dataset, events: pd.DataFrame) -> Figure:
    """West to east along the best covered row of nodes, with the earthquakes near it."""
    grid, covered = grid_of(model), well_covered(model)
    score = (model["coverage"] ** 0.5).sum(("depth", "x")).to_numpy()
    row = int(score.argmax()) if score.any() else len(grid.y) // 2
    places = grid.frame.positions(events[events["relocated"]])
    near = places[abs(places[:, 1] - grid.y[row]) < 2 * grid.spacing]
    ground, distance = -grid.elevation[row], grid.x - grid.x[0]

    figure = Figure(figsize=(10, 8), layout="constrained")
    for axes, (field, label) in zip(figure.subplots(3, sharex=True), LABELS.items(), strict=True):
        section = model[field].where(covered).isel(y=row)
        # Rock is carried one node into the air, so that the colour reaches the ground.
        section = section.fillna(section.shift(depth=-1).where(grid.in_air[:, row]))
        low, high = usual_range(section)
        options = {"cmap": colours(field), "vmin": low, "vmax": high, "shading": "gouraud"}
        figure.colorbar(
            axes.pcolormesh(distance, grid.depth, section, **options), label=label, pad=0.01
        )
        axes.fill_between(distance, grid.depth[0], ground, color="white")
        axes.plot(distance, ground, "k", linewidth=0.8)
        axes.plot(near[:, 0] - grid.x[0], near[:, 2], "k.", markersize=2)
        axes.set(ylim=grid.depth[[-1, 0]], ylabel="depth (km)", facecolor="0.8")
    axes.set_xlabel("distance (km)")
    ends = np.transpose(grid.frame.unproject(grid.x[[0, -1]], grid.y[[row, row]]))
    west, east = (f"({a:.2f}, {b:.2f})" for a, b in ends)
    figure.suptitle(f"From {west} to {east}, in {' and '.join(grid.frame.columns)}", fontsize=10)
    return figure
