"""The report of a near-surface study, and its figures."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from jointinv_core.figures.common.atlas import Atlas
from jointinv_core.figures.common.canvas import NAMES, save
from jointinv_core.figures.common.chart import Landmarks
from jointinv_core.figures.common.masks import Masks
from jointinv_core.figures.common.model import cross_section, depth_slices
from jointinv_core.figures.common.page import write_page
from jointinv_core.figures.common.sampling import under_ground
from jointinv_core.figures.common.section import Section
from jointinv_core.figures.common.traces import traces
from jointinv_core.figures.common.viewer import viewer_data
from jointinv_core.figures.joint import findings
from jointinv_core.figures.site import ground_roll
from jointinv_core.figures.site import maps as site_maps
from jointinv_core.formats.models.map_lines import read_map_lines
from jointinv_core.formats.models.terrain import read_relief
from jointinv_core.geometry.scattered import nearest_known
from jointinv_core.store.gathers import read_gathers
from jointinv_core.store.layout import Layout
from jointinv_core.store.summaries import read_summary
from jointinv_core.store.tables import read_table, read_tables
from jointinv_core.store.volumes import grid_of, read_volume, volume
from jointinv_core.study.schema import Study
from jointinv_core.survey.placed import Survey


def write_site_report(study: Study, paths: Layout, templates: Path, page: Path) -> None:
    tables = read_tables(paths)
    stored = read_volume(paths.near_surface("model.nc"))
    summary, survey = read_summary(paths.near_surface("summary.json")), Survey.of(tables)
    (model, masks), relief = _without_gaps(_in_m_s(stored)), read_relief(study.inputs.topography)
    lines = traces(model, study.report.sections)

    def figures() -> Iterator[tuple[str, Figure]]:
        if study.inputs.shot_records:
            gathers = read_gathers(paths.gathers)
            pictures = read_volume(paths.work("ground_roll.nc"))
            curves = read_table(paths.measured("dispersion_site"))
            alpha = study.near_surface.ground_roll.alpha
            yield "gather", ground_roll.gather(gathers, read_table(paths.measured("picks_site")))
            yield "envelopes", ground_roll.trace_envelopes(gathers, curves, pictures, alpha)
            yield "modes", ground_roll.mode_pictures(curves, pictures)
        if "group_velocity" in (maps := read_volume(paths.near_surface("group_velocity.nc"))):
            yield "tomograms", site_maps.tomograms(maps, survey)
        if summary["vs"]:
            yield "profile", site_maps.average_profile(summary["vs"])
            yield "vs30", site_maps.vs30_maps(stored, survey)
        if summary["vp"]["picks"]:
            fitted = Survey.of(
                tables | {"picks": read_table(paths.near_surface("fit/picks.parquet"))}
            )
            yield "first_breaks", site_maps.first_break_fit(fitted, summary["vp"]["annealing"])
        flat, shown = _without_gaps(_under_the_ground(model, masks))
        depths = study.report.depths_km or _slice_depths(flat, shown)
        marks = Landmarks(lines=read_map_lines(study.inputs.map_lines, survey.frame))
        maps_of = Atlas(flat, shown, "reached", marks, depths, datum="the ground")
        yield "slices", depth_slices(maps_of, lines)
        whole = Atlas(model, masks, "reached")
        for name, trace in lines.items():
            yield f"section_{name}", cross_section(Section(whole, name, trace, is_soil=True))

    for name, figure in figures():
        save(paths.figure(f"near_surface/{name}"), figure)
    points = {"stations": survey.positions["stations"], "earthquakes": np.empty((0, 3))}
    contents = {
        "overview": findings.overview(model),
        "warnings": [findings.sentence(text) for text in summary["warnings"]],
        "viewer": viewer_data(model, masks, relief, next(iter(lines.values())), points),
        "sections": list(lines),
        "results": _results(summary),
    }
    derived = {"refraction": summary["vp"]["settings"]}
    if summary["vs"]:
        derived["profiles"] = {key: summary["vs"][key] for key in ("spacing_m", "map_smoothing")}
    write_page(page, templates / "site.html", study, paths, {"near_surface": derived}, contents)


def _in_m_s(model: xr.Dataset) -> xr.Dataset:
    return model.assign({n: (1000 * model[n]).assign_attrs(units="m/s") for n in ("vp", "vs")})


def _without_gaps(model: xr.Dataset) -> tuple[xr.Dataset, Masks]:
    """Gaps would spread when interpolated, so they are filled. The masks say where they were."""
    masks = {n: known for n in NAMES if n in model and (known := model[n].notnull().values).any()}
    filled = {n: model[n].copy(data=model[n].values[nearest_known(masks[n])]) for n in masks}
    return model.assign(filled), masks


def _under_the_ground(model: xr.Dataset, masks: Masks) -> xr.Dataset:
    """The model by depth under the ground, and NaN where it is masked."""
    grid, fields = grid_of(model), {}
    for name, known in masks.items():
        under, values = under_ground(grid, model[name].to_numpy(), known)
        fields[name] = values, model[name].attrs["units"]
    fields["coverage"] = 1.0 * np.any([np.isfinite(v) for v, _ in fields.values()], axis=0), "1"
    return volume(replace(grid, depth=under, elevation=0 * grid.elevation), fields)


def _slice_depths(model: xr.Dataset, masks: Masks) -> list[float]:
    """Round numbers, down to where the shallowest field still shows under half of the site."""
    areas = [mask.sum(axis=(1, 2)) for mask in masks.values()]
    deepest = min(model["depth"].to_numpy()[area >= area.max() / 2].max() for area in areas)
    return sorted({float(f"{share * deepest:.1g}") for share in (0.08, 0.25, 0.5, 0.8)})


def _results(summary: dict[str, Any]) -> findings.Rows:
    rows, shear, breaks = [["result", "value"]], summary["vs"], summary["vp"]
    if shear:
        classes = "".join(
            f"; {count} of class {n}" for n, count in shear["columns_by_class"].items()
        )
        rows += [
            ["Vs30, median", f"{shear['vs30_m_s']:.0f} m/s"],
            [
                "Vs30 across the site, at nine columns in ten; not an error",
                "{:.0f} to {:.0f} m/s".format(*shear["vs30_range_m_s"]),
            ],
            [
                "NEHRP class, by velocity alone",
                shear["site_class"] or "not given; see the warnings",
            ],
            ["depth that the surface waves reach", f"{shear['penetration_m']:.3g} m"],
            ["columns fitted", f"{shear['converged_columns']} of {shear['columns']}{classes}"],
        ]
    if breaks["picks"]:
        rms, median = (1000 * breaks[key] for key in ("rms_s", "median_absolute_residual_s"))
        rows.append(
            [
                f"fit of {breaks['picks']:,} first breaks",
                f"RMS {rms:.2g} ms, median {median:.2g} ms",
            ]
        )
    return rows
