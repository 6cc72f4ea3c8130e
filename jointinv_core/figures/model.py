"""The model in map view and in section."""

from typing import Any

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


def measured_fields(summary: dict[str, Any]) -> list[str]:
    """Without S times or surface waves, Vs would only be a copy of Vp."""
    kinds = {kind.split()[0] for table in summary["data"].values() for kind in table["kinds"]}
    return list(LABELS) if kinds & {"S", "rayleigh", "love"} else ["vp"]


def depth_slices(model: xr.Dataset, fields: list[str]) -> Figure:
    depths, covered = slice_depths(model), well_covered(model)
    figure, panels = map_panels(model, len(fields), len(depths))
    for row, field in zip(panels, fields, strict=True):
        for axes, depth in zip(row, depths, strict=True):
            layer = model[field].where(covered).sel(depth=depth)
            draw_map(axes, layer, f"{LABELS[field]} at {depth:.3g} km", colours(field))
    figure.suptitle(
        "Depths are below sea level. Grey is air, or without seismic coverage.", fontsize=10
    )
    return figure


def cross_section(model: xr.Dataset, fields: list[str], events: pd.DataFrame) -> Figure:
    """Along the best covered line of nodes, with the earthquakes near it.

    It runs west to east, unless the covered area is much longer from south to north.
    """
    grid, model = grid_of(model), model.assign(covered=well_covered(model))
    length = {
        name: int(model["covered"].any(("depth", other)).sum()) for name, other in ("xy", "yx")
    }
    along, across = "yx" if length["y"] > 1.5 * length["x"] else "xy"
    score = (model["coverage"] ** 0.5).sum(("depth", along)).to_numpy()
    line = model.isel({across: int(score.argmax()) if score.any() else len(score) // 2})
    places = pd.DataFrame(
        grid.frame.positions(events[events["relocated"]]), columns=["x", "y", "depth"]
    )
    near = places[abs(places[across] - float(line[across])) < 2 * grid.spacing]
    start, ground = float(line[along][0]), -line["elevation"].to_numpy()
    distance = line[along].to_numpy() - start

    figure = Figure(figsize=(10, 0.5 + 2.5 * len(fields)), layout="constrained")
    panels = figure.subplots(len(fields), sharex=True, squeeze=False)[:, 0]
    for axes, field in zip(panels, fields, strict=True):
        section = line[field].where(line["covered"])
        # Rock is carried one node into the air, so that the colour reaches the ground.
        section = section.fillna(section.shift(depth=-1).where(line[field].isnull()))
        low, high = usual_range(section)
        options = {"cmap": colours(field), "vmin": low, "vmax": high, "shading": "gouraud"}
        mesh = axes.pcolormesh(distance, grid.depth, section, **options)
        figure.colorbar(mesh, label=LABELS[field], pad=0.01)
        axes.fill_between(distance, grid.depth[0], ground, color="white")
        axes.plot(distance, ground, "k", linewidth=0.8)
        axes.plot(near[along] - start, near["depth"], "k.", markersize=2)
        axes.set(ylim=grid.depth[[-1, 0]], ylabel="depth (km)", facecolor="0.8")
    axes.set_xlabel("distance (km)")
    first, last = (
        ", ".join(f"{name} {float(line[name][end]):.2f}" for name in grid.frame.columns)
        for end in (0, -1)
    )
    figure.suptitle(f"From {first} to {last}", fontsize=10)
    return figure
