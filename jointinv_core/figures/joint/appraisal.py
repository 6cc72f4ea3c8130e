"""Checkerboards and spikes: in map view, in section, and as scores by depth."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from jointinv_core.figures.common.atlas import Atlas
from jointinv_core.figures.common.canvas import (
    NAMES,
    Limits,
    colour_bar,
    colours,
    length_text,
    length_unit,
    letter,
    plain,
    title,
)
from jointinv_core.figures.common.masks import seen_layers
from jointinv_core.figures.common.section import Section
from jointinv_core.figures.common.traces import Trace
from jointinv_core.geometry.grid import Grid
from jointinv_core.store.volumes import grid_of

_STRONG = 0.5  # of the pattern's amplitude; a weaker cut runs between its blocks
_LEAST_STRONG_SLICES = 2


def described(test: xr.Dataset) -> str:
    grid, attrs = grid_of(test), test.attrs
    wide, deep = (length_text(grid, attrs[key]) for key in ("block_km", "block_depth_km"))
    return f"{attrs['pattern']} of {attrs['amplitude_percent']:g} %, {wide} wide and {deep} deep"


def pattern_range(test: xr.Dataset, field: str) -> Limits:
    size = float(abs(test[f"{field}_true_percent"]).max()) or 1.0
    return -size, size


def pattern_depths(atlas: Atlas, test: xr.Dataset) -> tuple[list[float], list[float]]:
    """The atlas's depths that cut the pattern well, and peaks of it to add if those are too few."""
    true, grid = np.nan_to_num(test["vp_true_percent"].to_numpy()), atlas.grid
    profile = true.reshape(len(true), -1)[:, np.square(true).sum(axis=0).argmax()]
    profile = profile / (abs(profile).max() or 1)
    strong = [at for at in atlas.depths if abs(np.interp(at, grid.depth, profile)) > _STRONG]
    layers = seen_layers(atlas.model, atlas.framed)
    own = np.pad(abs(profile[layers]).round(6), 1)
    is_peak = (own[1:-1] > np.maximum(own[:-2], _STRONG)) & (own[1:-1] >= own[2:])
    blocks = np.cumsum(
        np.diff(np.where(abs(profile) > _STRONG, np.sign(profile), 0), prepend=0) != 0
    )
    cut = {blocks[abs(grid.depth - at).argmin()] for at in strong}
    peaks = [float(grid.depth[layer]) for layer in layers[is_peak] if blocks[layer] not in cut]
    return strong, peaks[: max(_LEAST_STRONG_SLICES - len(strong), 0)]


def _views(atlas: Atlas, test: xr.Dataset) -> Iterator[tuple[str, xr.DataArray, str]]:
    yield "vp", test["vp_true_percent"], "Vp input (%)"
    for field in atlas.masks:
        yield field, test[f"{field}_recovered_percent"], f"{NAMES[field]} recovered (%)"


def checkerboard_maps(atlas: Atlas, test: xr.Dataset) -> Figure:
    """At the model's depths: the input pattern, and each field's on the scale of its own input."""
    heading = f"Resolution test: {described(test)}. {atlas.hatch_note}"
    if added := pattern_depths(atlas, test)[1]:
        atlas = replace(atlas, given_depths=sorted([*atlas.depths, *added]))
        depths = " and ".join(length_text(atlas.grid, depth) for depth in added)
        heading += (
            f"\nAdded to the model's depths, to cut the pattern where it is strong: {depths}."
        )
    figure, panels = atlas.panels(1 + len(atlas.masks), heading, bars=False)
    for row, (field, nodes, label) in zip(panels, _views(atlas, test), strict=True):
        layers, limits = atlas.layers(nodes, None), pattern_range(test, field)
        for axes, layer in zip(row, layers, strict=True):
            atlas.chart.draw(axes, layer, colours(field), limits)
        atlas.hatch(row)
        atlas.name(row, label)
        colour_bar(row[-1], colours(field), limits, layers)
    return figure


def checkerboard_section(section: Section, test: xr.Dataset) -> Figure:
    section = _through_pattern(section, test)
    atlas = section.atlas
    note = f"Resolution test: {described(test)}. {atlas.hatch_note}"
    rows = 1 + len(atlas.masks)
    figure, panels = section.panels(rows // 2, 2, note)
    for axes, (field, nodes, label) in zip(panels.flat, _views(atlas, test), strict=True):
        image, limits = section.cut(nodes, None), pattern_range(test, field)
        section.draw(axes, image, colours(field), limits)
        section.hatch(axes)
        colour_bar(axes, colours(field), limits, image, label)
    return figure


def _through_pattern(section: Section, test: xr.Dataset) -> Section:
    """The section, or the nearest parallel one that does not run between the blocks."""
    start, end = section.trace.start, section.trace.end
    left = (end - start)[::-1] * [-1, 1] / np.linalg.norm(end - start)
    shifts = test.attrs["block_km"] * np.array([0, 1, -1, 2, -2, 3, -3, 4, -4]) / 4
    moved = [replace(section, trace=Trace(start + n * left, end + n * left)) for n in shifts]
    strength = [np.nansum(abs(own.cut(test["vp_true_percent"], None))) for own in moved]
    if not (best := int(np.argmax(np.array(strength) >= 0.8 * max(strength)))):
        return section
    distance = length_text(section.atlas.grid, abs(shifts[best]))
    return replace(moved[best], name=f"{section.name}, moved {distance} onto the pattern")


def scores_by_depth(
    scores: Mapping[str, Any], depth: str, fields: list[str], grid: Grid, threshold: float
) -> Figure:
    """A line for each of `scores`, which hold `vp_score` and the like, and depths as `depth`."""
    unit, per_km = length_unit(grid)
    figure = Figure(figsize=(2.5 + 3.2 * len(fields), 4.2), layout="constrained")
    panels = figure.subplots(1, len(fields), squeeze=False, sharex=True, sharey=True)[0]
    for axes, field in zip(panels, fields, strict=True):
        for own in scores.values():
            axes.plot(np.array(own[f"{field}_score"], float), per_km * np.array(own[depth]), ".-")
        lines = list(axes.lines)
        axes.axvline(threshold, color="k", linestyle=":", linewidth=0.8)
        axes.set(xlabel="mean resolvability (semblance)")
        title(axes, NAMES[field])
    lowest = min(0.45, *(axes.dataLim.x0 - 0.01 for axes in panels))
    panels[0].set(xlim=(lowest, 1), ylabel=f"depth ({unit})")
    panels[0].invert_yaxis()
    letter(panels)
    plain(figure.legend(lines, list(scores), loc="outside right center", frameon=False))
    return figure
