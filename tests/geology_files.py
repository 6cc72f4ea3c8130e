"""Small maps of rock units, and the geology that they are read as."""

import json

import numpy as np
import xarray as xr
from survey_files import inputs

from jointinv_core.formats.models.geology import read_geology


def box(west, east, south, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def circle(east, north, radius):
    angle = np.linspace(0, 2 * np.pi, 361)
    return np.c_[east + radius * np.cos(angle), north + radius * np.sin(angle)].tolist()


def feature(unit, *rings, **properties):
    geometry = {"type": "Polygon", "coordinates": rings}
    return {"type": "Feature", "properties": {"unit": unit, **properties}, "geometry": geometry}


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def grid_file(path, values, axes=("x_m", "y_m"), *, east, north, **attrs):
    coords = {axes[1]: north, axes[0]: east}
    xr.DataArray(values, coords, list(coords), name="z", attrs=attrs).to_netcdf(path)
    return path


def geology_of(folder, **given):
    return read_geology(inputs(folder, **given))
