"""Starting models: a profile or a lattice in column text, or a NetCDF grid."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from jointinv_core.errors import InputError
from jointinv_core.formats import netcdf
from jointinv_core.formats.columns import Form, plain, read_columns
from jointinv_core.formats.lattice import axis_of, unbroken
from jointinv_core.formats.text import where
from jointinv_core.geometry.frame import GEOGRAPHIC, LOCAL, place_columns
from jointinv_core.geometry.given import GivenModel
from jointinv_core.store.tables import NUMBER
from jointinv_core.study.inputs import Source, sources_by_file

log = logging.getLogger(__name__)

_FORM = Form(
    dict.fromkeys(("longitude", "latitude", "depth_km", "top_km", "vp", "vs", "vp_vs"), NUMBER),
    ("depth_km|top_km", "vp"),
    {"depth_km": "z z_km", "top_km": "top", "vp": "vp_km_s", "vs": "vs_km_s"},
    ("depth_km vp", "depth_km vp vs", "longitude latitude depth_km vp vs"),
)
_ROUNDING = 1e-3  # of the widest step
_FASTEST_KM_S = 15.0


def read_start_model(sources: list[Source]) -> GivenModel | None:
    """The model in the one file named; None if there is none."""
    files = sources_by_file(sources)
    if not files:
        return None
    (path, source), *others = files.items()
    if others:
        raise InputError(f"{others[0][0]}: start_model takes one file, and {path} is the first.")
    model = _grid(path, source) if netcdf.is_netcdf(path) else _table(path, source)
    if np.isnan(model.vp).all():
        raise InputError(f"{path}: the model has no value of vp.")
    _check_velocities(path, model)
    log.info("%s: starting model, %d depths at %d by %d places", path, *model.vp.shape)
    return model


def _check_velocities(path: Path, model: GivenModel) -> None:
    faults = {
        "vp is not positive": model.vp <= 0,
        "vp is too high to be in km/s": model.vp > _FASTEST_KM_S,
        "vs is negative": model.vs < 0,
        "vs is not below vp": model.vs >= model.vp,
    }
    for cause, bad in faults.items():
        if bad.any():
            depth = model.depth_km[np.argwhere(bad)[0, 0]]
            raise InputError(f"{path}: {cause} at a depth of {depth:g} km.")


def _table(path: Path, source: Source) -> GivenModel:
    rows = read_columns(path, _FORM, source)
    if rows.empty:
        raise InputError(f"{path}: the model has no rows.")
    is_layered = "top_km" in source.columns or "depth_km" not in rows
    rows["depth_km"] = rows["top_km" if is_layered else "depth_km"]
    from_ratio = rows["vp"] / rows.get("vp_vs", np.nan)
    rows["vs"] = rows["vs"].fillna(from_ratio) if "vs" in rows else from_ratio
    places = [name for name in place_columns(rows) if name in rows]
    if len(places) == 1:
        raise InputError(f"{path}: a 3-D model needs both {' and '.join(place_columns(rows))}.")
    _refuse(rows[[*places, "depth_km"]].isna().any(axis=1), "the depth or the place is missing.")
    model = _lattice(path, rows) if places else _profile(rows)
    return _as_layers(model) if is_layered else model


def _refuse(bad: pd.Series, cause: str) -> None:
    if bad.any():
        raise InputError(f"{where(bad.idxmax())}: {cause}")


def _profile(rows: pd.DataFrame) -> GivenModel:
    _refuse(rows["depth_km"].diff() < 0, "depths must grow down the file, positive downward.")
    _refuse(rows["vp"].isna(), "vp is missing.")
    vp, vs = (rows[name].to_numpy(float).reshape(-1, 1, 1) for name in ("vp", "vs"))
    return GivenModel(LOCAL, np.zeros(1), np.zeros(1), rows["depth_km"].to_numpy(float), vp, vs)


def _lattice(path: Path, rows: pd.DataFrame) -> GivenModel:
    east, north = rows[place_columns(rows)].to_numpy(float).T
    if "longitude" in rows:
        _refuse(rows["latitude"].abs() > 90, "the latitude is beyond 90 degrees.")
        crs, east = GEOGRAPHIC, unbroken(east)
    else:
        crs, east, north = LOCAL, east / 1000, north / 1000
    depths, layer = np.unique(rows["depth_km"].to_numpy(float), return_inverse=True)
    (north, row), (east, column) = axis_of(north, _ROUNDING), axis_of(east, _ROUNDING)
    shape = (len(depths), len(north), len(east))
    if np.prod(shape, dtype=float) > 4 * len(rows):
        raise InputError(f"{path}: the points are not on a lattice of east, north and depth.")
    node = pd.Series(np.ravel_multi_index((layer, row, column), shape), rows.index)
    _refuse(node.duplicated(), "this node was given before.")
    vp, vs = np.full((2, *shape), np.nan)
    vp[layer, row, column], vs[layer, row, column] = rows["vp"], rows["vs"]
    return GivenModel(crs, east, north, depths, vp, vs)


def _as_layers(model: GivenModel) -> GivenModel:
    """Each value holds from its depth down to the next."""
    return replace(
        model,
        depth_km=np.repeat(model.depth_km, 2)[1:],
        vp=np.repeat(model.vp, 2, axis=0)[:-1],
        vs=np.repeat(model.vs, 2, axis=0)[:-1],
    )


def _grid(path: Path, source: Source) -> GivenModel:
    with netcdf.opened(path) as dataset:
        grids = {}
        for name in ("vp", "vs", "vp_vs"):
            wanted = _FORM.spellings(name)
            wanted = [plain(str(source.columns[name]))] if name in source.columns else wanted
            if found := [each for each in dataset.data_vars if plain(str(each)) in wanted]:
                grids[name] = netcdf.on_axes(path, dataset[found[0]], "depth", "north", "east")
            elif name == "vp" or name in source.columns:
                raise InputError(
                    f"{path}: no variable for {name} among {', '.join(map(str, dataset))}. "
                    f"Name it, as in columns: {{{name}: velocity}}."
                )
        depth, north, east = (grids["vp"][dim] for dim in grids["vp"].dims)
        values = {
            name: grid.values.astype(float) * (netcdf.metres_per_unit(grid, 1000) / 1000)
            for name, grid in grids.items()
        }
        vs = values["vs"] if "vs" in values else values["vp"] / values.get("vp_vs", np.nan)
        stated = str(dataset.attrs.get("crs", ""))
        is_ours = east.name == "x" and (stated == LOCAL or "+units=km" in stated)
        crs = stated if is_ours else netcdf.crs_of(east, north)
        unit = 1000 if is_ours or crs == GEOGRAPHIC else 1
        x, y, z = (
            axis.values.astype(float) * (netcdf.metres_per_unit(axis, default) / 1000)
            for axis, default in ((east, unit), (north, unit), (depth, 1000))
        )
        if str(depth.attrs.get("positive", "")).lower() == "up":
            return GivenModel(crs, x, y, -z[::-1], values["vp"][::-1], vs[::-1])
        return GivenModel(crs, x, y, z, values["vp"], vs)
