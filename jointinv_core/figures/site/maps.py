"""A site's maps of group velocity and Vs30, its average profile, and its first breaks' fit."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jointinv_core.figures.common.canvas import (
    LEAST_CONTRAST,
    colour_bar,
    colours,
    plain_numbers,
    title,
    usual_range,
)
from jointinv_core.figures.common.chart import Chart
from jointinv_core.geometry.grid import Grid
from jointinv_core.store.volumes import grid_of
from jointinv_core.survey.placed import Survey

_MAPS = 4


def tomograms(maps: xr.Dataset, survey: Survey) -> Figure:
    chosen = np.unique(np.linspace(0, maps.sizes["frequency_hz"] - 1, _MAPS).astype(int))
    named = {
        f"Group velocity (m/s) at {float(own['frequency_hz']):.3g} Hz": 1000 * own.to_numpy()
        for own in maps["group_velocity"][chosen].sortby("frequency_hz")
    }
    return _maps(grid_of(maps), named, survey, "Dots are geophones, and stars are shots.")


def vs30_maps(model: xr.Dataset, survey: Survey) -> Figure:
    named = {
        "Vs30 (m/s)": 1000 * model["vs30"].to_numpy(),
        "Depth that the waves reach (m)": 1000 * model["penetration"].to_numpy(),
        "Misfit of the profile (%)": model["misfit_percent"].to_numpy(),
    }
    figure = _maps(grid_of(model), named, survey, "Crosses mark columns that no profile fits.")
    failed = (model[name].to_numpy()[model["failed"]] for name in survey.frame.columns)
    figure.axes[len(named) - 1].plot(*failed, "kx", markersize=3)
    return figure


def _maps(grid: Grid, named: dict[str, np.ndarray], survey: Survey, heading: str) -> Figure:
    chart = Chart.of(grid, np.isfinite(list(named.values())))
    figure, panels = chart.panels(1, len(named), heading)
    rows, columns = (
        np.round((at - axis[0]) / grid.spacing).astype(int).clip(0, len(axis) - 1)
        for at, axis in zip(chart.points[::-1], (grid.y, grid.x), strict=True)
    )
    for axes, (name, values) in zip(panels[0], named.items(), strict=True):
        palette = colours("vp_vs" if "%" in name else "vs")
        chart.draw(
            axes, values[rows, columns], palette, limits := usual_range(values, LEAST_CONTRAST)
        )
        colour_bar(axes, palette, limits, values)
        title(axes, name)
    for among, style, size in (("stations", "k.", 1), ("events", "k*", 4)):
        places = survey.positions[among][survey.in_use(among)]
        panels[0, 0].plot(*chart.place(*places[:, :2].T), style, markersize=size)
    return figure


def average_profile(shear: dict[str, Any]) -> Figure:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    curves, profile = figure.subplots(1, 2, width_ratios=(3, 2))
    for n, (kind, own) in enumerate(pd.DataFrame(shear["average_curve"]).groupby("kind")):
        curves.plot(own["frequency_hz"], own["velocity_m_s"], f"C{n}.", label=f"{kind}, median")
        curves.plot(own["frequency_hz"], own["predicted_m_s"], f"C{n}", label="predicted")
    curves.set(xscale="log", xlabel="frequency (Hz)", ylabel="velocity (m/s)")
    plain_numbers(curves.xaxis)
    curves.legend(fontsize=8, frameon=False)
    tops, vs = (shear["average_profile"][name] for name in ("top_m", "vs_m_s"))
    bottom = max(1.1 * tops[-1], 30)
    profile.stairs(vs, [*tops, bottom], orientation="horizontal", baseline=None, color="k")
    profile.axhspan(shear["penetration_m"], bottom, color="0.9", zorder=0, label="not reached")
    profile.set(ylim=(bottom, 0), xlabel="Vs (m/s)", ylabel="depth under the ground (m)")
    profile.legend(fontsize=8, frameon=False)
    return figure


def first_break_fit(survey: Survey, annealing: dict[str, Any] | None) -> Figure:
    """`survey` has the picks that were inverted, with their residuals."""
    picks, offset = survey.tables["picks"], 1000 * survey.lengths("picks")
    figure = Figure(figsize=(12, 3.6), layout="constrained")
    times, residuals, *cooling = figure.subplots(1, 3 if annealing else 2)
    for axes, column, label in (
        (times, "travel_time_s", "first break"),
        (residuals, "residual", "residual"),
    ):
        axes.scatter(offset, 1000 * picks[column], 3, "k", lw=0)
        axes.set(xlabel="offset (m)", ylabel=f"{label} (ms)")
    if annealing:
        _cooling(cooling[0], pd.DataFrame(annealing["history"]))
    return figure


def _cooling(axes: Axes, history: pd.DataFrame) -> None:
    axes.semilogy(np.arange(len(history)) + 1, 1000 * history["rms_s"], "k.-")
    axes.set(xlabel="temperatures of the annealing, from hot to cold", ylabel="RMS (ms)")
    plain_numbers(axes.yaxis)
