"""The NetCDF file of EarthScope's Earth Model Collaboration: depth, latitude, longitude."""

from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from jointinv_core.formats.writers.printed import one_word
from jointinv_core.geometry.fields import Fields
from jointinv_core.geometry.overlay import Overlay
from jointinv_core.store.atomic import FORMAT_VERSION, VERSION_KEY, atomic
from jointinv_core.study.export import ExportSettings

_BUDGET = 2_000_000  # nodes
_MEASURED, _ENSEMBLE = "data-derived", "from an ensemble of equally likely models"
_VARIABLES = {  # our name: EMC's, meaning, unit, source
    "vp": ("vp", "P-wave velocity", "km.s-1", _MEASURED),
    "vs": ("vs", "S-wave velocity", "km.s-1", _MEASURED),
    "vp_vs": ("vp_vs", "Vp/Vs", "1", _MEASURED),
    "density": (
        "rho",
        "Density",
        "g.cm-3",
        "from vp by Brocher (2005) and Gardner (1974), and gravity",
    ),
    "coverage": ("coverage", "Coverage by seismic data", "1", _MEASURED),
    "vp_error": ("vp_error", "Half the 95 % interval of vp", "km.s-1", _ENSEMBLE),
    "vs_error": ("vs_error", "Half the 95 % interval of vs", "km.s-1", _ENSEMBLE),
    "vp_vs_error": ("vp_vs_error", "Half the 95 % interval of Vp/Vs", "1", _ENSEMBLE),
    "density_error": ("rho_error", "Half the 95 % interval of density", "g.cm-3", _ENSEMBLE),
    "resolved": ("resolved", "1 where the data resolve the model, else 0", "1", _ENSEMBLE),
}
_AXES = {
    "depth": {"long_name": "depth below sea level", "units": "km", "positive": "down"},
    "latitude": {"long_name": "Latitude; positive north", "units": "degrees_north"},
    "longitude": {"long_name": "Longitude; positive east", "units": "degrees_east"},
}


def write_emc(folder: Path, fields: Fields, name: str, settings: ExportSettings) -> None:
    """At the model's own depths. NaN in the air and outside the model."""
    grid, overlay = fields.grid, Overlay(fields.grid, None)
    step = overlay.step(settings.spacing_km, len(grid.depth), _BUDGET)
    longitude, latitude = overlay.axes(step)
    x, y = overlay.places(longitude, latitude)
    rock = fields.in_rock(x, y, grid.depth[:, None, None])

    axes = dict(zip(_AXES, (grid.depth, latitude, longitude), strict=True))
    dataset = xr.Dataset(
        coords={n: (n, axis, {**_AXES[n], "standard_name": n}) for n, axis in axes.items()},
        attrs=_description(name) | settings.emc_attributes | _extent(axes, step),
    )
    for ours in fields.values:
        theirs, meaning, unit, source = _VARIABLES[ours]
        values = np.stack([fields.at(ours, x, y, depth).astype("f4") for depth in grid.depth])
        shown = meaning if unit == "1" else f"{meaning} ({unit})"
        labels = {"long_name": meaning, "display_name": shown, "units": unit, "source": source}
        dataset[theirs] = (tuple(axes), np.where(rock, values, np.nan), labels)
    encoding: dict[Any, dict[str, Any]] = {n: {"zlib": True, "complevel": 1} for n in dataset}
    encoding |= {n: {"_FillValue": None} for n in axes}
    with atomic(folder / "emc.nc") as partial:
        dataset.to_netcdf(partial, format="NETCDF4_CLASSIC", engine="netcdf4", encoding=encoding)


def _description(name: str) -> dict[str, Any]:
    """What EMC requires. Only the author knows the blank ones."""
    return {
        "title": f"Seismic velocities of {name}",
        "id": one_word(name),
        "model": one_word(name),
        "model_type": "3-D Tomography Earth Model",
        "model_subtype": "P- and S-wave velocity (km/s)",
        "summary": "Vp, Vs and density from jointinv. Depth is below sea level; air is NaN. "
        "No seismic datum constrains a node whose coverage is 0.",
        "year": date.today().year,
        "author_name": "",
        "author_institution": "",
        "reference": "",
        "reference_pid": "doi:",
        "data_revision": "r0.0",
        "Conventions": "CF-1.0",
        "Metadata_Conventions": "Unidata Dataset Discovery v1.0",
        "repository_name": "EMC",
        "repository_institution": "EarthScope DS",
        "repository_pid": "doi:",
    }


def _extent(axes: dict[str, np.ndarray], step: float) -> dict[str, Any]:
    attributes: dict[str, Any] = {
        VERSION_KEY: FORMAT_VERSION,
        "grid_dim": "3D",
        "grid_ref": "latitude_longitude",
        "data_layout": "vertex",
        "geospatial_lat_resolution": step,
        "geospatial_lon_resolution": step,
        "geospatial_vertical_positive": "down",
    }
    for word, (name, axis) in zip(("vertical", "lat", "lon"), axes.items(), strict=True):
        limits = {"min": axis[0], "max": axis[-1], "units": _AXES[name]["units"]}
        attributes |= {f"geospatial_{word}_{key}": value for key, value in limits.items()}
    return attributes
