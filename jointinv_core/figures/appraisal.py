"""Checkerboards and errors in map view."""

import matplotlib
import xarray as xr
from matplotlib.figure import Figure

from jointinv_core.figures.canvas import (
    LABELS,
    colours,
    draw_map,
    map_panels,
    slice_depths,
    well_covered,
)

_RECOVERY = {
    "vp_true_percent": "Vp put in (%)",
    "vp_recovered_percent": "Vp found (%)",
    "vs_recovered_percent": "Vs found (%)",
}


def checkerboard_maps(test: xr.Dataset, model: xr.Dataset) -> Figure:
    """At the depths where the pattern is strongest."""
    first, last = slice_depths(model)[[0, -1]]
    strength = abs(test["vp_true_percent"]).max(("y", "x")).sel(depth=slice(first, last))
    peaks = strength >= strength.rolling(depth=3, center=True, min_periods=1).max()
    depths = strength["depth"][peaks].to_numpy()[:4]
    figure, panels = map_panels(model, len(depths), 4)
    for row, depth in zip(panels, depths, strict=True):
        layer = test.sel(depth=depth)
        for axes, (field, label) in zip(row, _RECOVERY.items(), strict=False):
            size = float(abs(test[field.replace("recovered", "true")]).max())
            draw_map(axes, layer[field], f"{label} at {depth:.3g} km", colours("vp"), (-size, size))
        draw_map(
            row[3],
            layer["resolvability"],
            "resolvability",
            matplotlib.colormaps["viridis"],
            (0.5, 1),
        )
    return figure


def error_maps(errors: xr.Dataset, model: xr.Dataset) -> Figure:
    """Masked where there is no coverage: there every fold stays at the starting model."""
    depths, covered = slice_depths(model), well_covered(model)
    figure, panels = map_panels(model, len(LABELS), len(depths))
    for row, (field, label) in zip(panels, LABELS.items(), strict=True):
        values = errors[f"{field}_error"].where(covered).sel(depth=depths)
        limits = 0.0, float(values.quantile(0.99))
        for axes, depth in zip(row, depths, strict=True):
            title = f"{label} at {depth:.3g} km"
            draw_map(axes, values.sel(depth=depth), title, matplotlib.colormaps["magma_r"], limits)
    figure.suptitle("Jackknife errors at 95 %", fontsize=10)
    return figure
