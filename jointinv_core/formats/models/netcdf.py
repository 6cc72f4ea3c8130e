"""Grids in NetCDF files, with their axes found by name and put in rising order."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from jointinv_core.errors import InputError
from jointinv_core.formats.decoding import first_bytes, require_unpacked
from jointinv_core.formats.hdf5_guard import checked_parts
from jointinv_core.formats.models.lattice import could_be_degrees, unbroken
from jointinv_core.formats.sizes import MOST_DECLARED, MOST_LOADED, check_grid
from jointinv_core.formats.units import metres_in, plain
from jointinv_core.geometry.frame import GEOGRAPHIC, LOCAL

if TYPE_CHECKING:
    import xarray as xr

_AXES = {
    "depth": ("depth", "depthkm", "z"),
    "north": ("lat", "latitude", "y", "ym", "northing"),
    "east": ("lon", "longitude", "x", "xm", "easting"),
}
_MOST_AXIS_NODES = 10_000_000  # of all axes together, which xarray loads as it opens


def is_netcdf(path: Path) -> bool:
    """NetCDF-4 is HDF5, as are the tables that pandas writes through PyTables."""
    start = first_bytes(path)
    return (
        start[:4] in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF") and b"PYTABLES" not in start
    )


@contextmanager
def opened(path: Path) -> Iterator["xr.Dataset"]:
    import xarray as xr

    require_unpacked(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            _check_header(path)
            with xr.open_dataset(path.resolve(), engine="netcdf4", decode_times=False) as dataset:
                yield dataset
    except (OSError, RuntimeError, ValueError, TypeError, KeyError, IndexError) as error:
        raise InputError(f"{path}: not a readable NetCDF grid ({error}).") from None


def _check_header(path: Path) -> None:
    """A small file can declare any size."""
    import h5py
    import netCDF4

    if first_bytes(path, 4) == b"\x89HDF":
        with h5py.File(path) as file:
            checked_parts(path, file)
    with netCDF4.Dataset(path.resolve()) as file:
        for name, variable in file.variables.items():
            is_text = np.dtype(variable.dtype).kind not in "fiu"  # which xarray loads, too
            check_grid(
                f"{path}, {name}", variable.shape, _MOST_AXIS_NODES if is_text else MOST_DECLARED
            )
            if isinstance(chunk := variable.chunking(), list):
                check_grid(f"{path}, one chunk of {name}", tuple(chunk), MOST_LOADED)
        axes = sum(len(axis) for name, axis in file.dimensions.items() if name in file.variables)
        check_grid(f"{path}, its axes", (axes,), _MOST_AXIS_NODES)


def on_axes(path: Path, variable: "xr.DataArray", *axes: str) -> "xr.DataArray":
    """`variable` with rising coordinates, on `axes` in that order: of depth, north and east."""
    dims = []
    for axis in axes:
        found = [dim for dim in variable.dims if plain(str(dim)) in _AXES[axis]]
        if not found or found[0] not in variable.coords:
            names = ", ".join(_AXES[axis])
            raise InputError(f"{path}: {variable.name} has no {axis} axis named any of {names}.")
        dims.append(found[0])
    check_grid(f"{path}, {variable.name}", variable.shape, MOST_LOADED)
    variable = variable.squeeze([dim for dim in variable.dims if dim not in dims])
    if crs_of(variable[dims[-1]], variable[dims[-2]]) == GEOGRAPHIC:
        east = variable[dims[-1]]
        variable = variable.assign_coords(
            {dims[-1]: (east.dims, unbroken(east.values), east.attrs)}
        )
    variable = variable.transpose(*dims).load().sortby(dims)
    for dim in dims[-2:]:
        if not np.all(np.diff(variable[dim]) > 0):
            raise InputError(f"{path}: the axis {dim} repeats a value, or lacks one.")
    return variable


def crs_of(east: "xr.DataArray", north: "xr.DataArray") -> str:
    """Axes x and y without units are degrees if they can be, as in GMT's grids."""
    if plain(str(east.name)) in ("xm", "easting") or not np.isnan(metres_per_unit(east, np.nan)):
        return LOCAL
    return GEOGRAPHIC if could_be_degrees(east.values, north.values) else LOCAL


def metres_per_unit(variable: "xr.DataArray", default: float) -> float:
    return metres_in(str(variable.attrs.get("units", "")), default)
