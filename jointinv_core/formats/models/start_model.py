"""Starting models, each by the reader that its content calls for, and made whole."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.polynomial import Polynomial

from jointinv_core.errors import InputError
from jointinv_core.formats.bulletins import seisan
from jointinv_core.formats.bulletins.dsurftomo_control import control_periods
from jointinv_core.formats.models import netcdf
from jointinv_core.formats.models.dsurftomo_mod import is_dsurftomo_mod, read_dsurftomo_mod
from jointinv_core.formats.models.hypodd_inp import is_hypodd_inp, read_hypodd_inp
from jointinv_core.formats.models.model_table import read_model_table
from jointinv_core.formats.models.netcdf_model import read_netcdf_model
from jointinv_core.formats.models.tomodd_mod import is_tomodd_mod, read_tomodd_mod
from jointinv_core.formats.options import allow_options
from jointinv_core.formats.text import Lines
from jointinv_core.geometry.frame import GEOGRAPHIC
from jointinv_core.geometry.given import GivenModel
from jointinv_core.study.inputs import StartModelSource, sources_by_file

log = logging.getLogger(__name__)

_EARTH_RADIUS_KM = 6400
_FASTEST_KM_S = 15.0
_FASTEST_WATER_KM_S = 1.6
_BROCHER = Polynomial([0.9409, 2.0947, -0.8206, 0.2683, -0.0251])  # (2005), Vp of Vs
_BROCHER_FIT_KM_S = 4.5  # the highest Vs


def read_start_model(sources: list[StartModelSource]) -> GivenModel | None:
    """The model in the one file named, which a DSurfTomo control file may accompany."""
    files = sources_by_file(sources)
    if not files:
        return None
    heads = {path: Lines.head(path) for path in files}
    path, *others = sorted(files, key=lambda path: bool(control_periods(heads[path])))
    is_placed = len(others) == 1 and len(heads[path]) and is_dsurftomo_mod(heads[path])
    if others and not (is_placed and control_periods(heads[others[0]])):
        raise InputError(f"{others[0]}: start_model takes one file, and {path} is the first.")
    source = files[path]
    title, model = _read(heads[path], source, heads[others[0]] if others else None)
    if (source.origin or source.rotation_deg) and not (source.origin and title == "tomoDD MOD"):
        raise InputError(f"{path}: rotation_deg needs origin, and both are for a tomoDD MOD.")
    if title not in ("table", "NetCDF model"):
        allow_options(path, source, title)
    elif (deepest := model.depth_km.max(initial=0)) > _EARTH_RADIUS_KM:
        raise InputError(
            f"{path}: the model reaches a depth of {deepest:g} km. If those are metres, name the "
            "unit, as in units: {depth_km: m}."
        )
    if source.depth_below:
        model = replace(model, below_ground=source.depth_below == "ground")
    _check(path, model := _without_water(model))
    log.info("%s: %s, %s", path, title, _description(model))
    return _with_vp(path, model)


def _read(head: Lines, source: StartModelSource, control: Lines | None) -> tuple[str, GivenModel]:
    path = head.path
    if netcdf.is_netcdf(path):
        return "NetCDF model", read_netcdf_model(path, source)
    if len(head) and not source.columns:
        if is_tomodd_mod(head):
            return "tomoDD MOD", read_tomodd_mod(Lines.read(path, source), source)
        if is_dsurftomo_mod(head):
            return "DSurfTomo MOD", read_dsurftomo_mod(Lines.read(path, source), control)
        if seisan.is_station_hyp(head):
            return "SEISAN STATION0.HYP", seisan.read_hyp_layers(Lines.read(path, source))
        if is_hypodd_inp(head):
            return "hypoDD.inp", read_hypodd_inp(Lines.read(path, source))
    return "table", read_model_table(path, source)


def _without_water(model: GivenModel) -> GivenModel:
    """A Vs of 0 is unknown, as in GrowClust's models. Beside a low Vp it marks water or air."""
    is_fluid = (model.vs == 0) & (model.vp < _FASTEST_WATER_KM_S) & (model.vs > 0).any()
    vs = np.where(model.vs == 0, np.nan, model.vs)
    return replace(model, vp=np.where(is_fluid, np.nan, model.vp), vs=vs)


def _check(path: Path, model: GivenModel) -> None:
    if np.isnan(model.vp).all() and np.isnan(model.vs).all():
        raise InputError(f"{path}: the model has no value of vp or vs.")
    if not (np.isfinite(model.depth_km).all() and (np.diff(model.depth_km) >= 0).all()):
        raise InputError(f"{path}: the model's depths must all be given, from the top down.")
    for axis in (model.east, model.north):
        if not (np.isfinite(axis).all() and (np.diff(axis) > 0).all()):
            raise InputError(f"{path}: the model's nodes must run from west and from south.")
    faults = {
        "vp is not positive": model.vp <= 0,
        "vp is too high to be in km/s": model.vp > _FASTEST_KM_S,
        "vs is negative": model.vs < 0,
        "vs is too high to be in km/s": model.vs > _FASTEST_KM_S,
        "vs is not below vp": model.vs >= model.vp,
    }
    for cause, bad in faults.items():
        if bad.any():
            depth = model.depth_km[np.argwhere(bad)[0, 0]]
            raise InputError(f"{path}: {cause} at a depth of {depth:g} km.")


def _description(model: GivenModel) -> str:
    depths, datum = np.unique(model.depth_km), "the ground" if model.below_ground else "sea level"
    parts = [f"{len(depths)} depths from {depths[0]:g} to {depths[-1]:g} km below {datum}"]
    if model.vp[0].size > 1:
        east, north = (f"{axis[0]:g} to {axis[-1]:g}" for axis in (model.east, model.north))
        unit = "degrees" if model.crs == GEOGRAPHIC else "km"
        parts += [f"{len(model.east)} by {len(model.north)} places"]
        parts += [f"{east} {unit} east and {north} north"]
    for name, values in (("Vp", model.vp), ("Vs", model.vs)):
        if not np.isnan(values).all():
            parts += [f"{name} {np.nanmin(values):.3g} to {np.nanmax(values):.3g} km/s"]
    return ", ".join(parts)


def _with_vp(path: Path, model: GivenModel) -> GivenModel:
    """Where there is only Vs, by Brocher's fit; past its end, by the ratio there."""
    lacking = np.isnan(model.vp) & ~np.isnan(model.vs)
    if not lacking.any():
        return model
    log.info("%s: Vp from Vs by Brocher (2005) at %s nodes", path, f"{lacking.sum():,}")
    fitted = np.minimum(model.vs, _BROCHER_FIT_KM_S)
    return replace(model, vp=np.where(lacking, _BROCHER(fitted) * model.vs / fitted, model.vp))
