"""Grids in NetCDF files, with their axes found by name and put in rising order."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from jointinv_core.errors import InputError
from jointinv_core.formats.decoding import first_bytes
from jointinv_core.formats.hdf5_guard import check_hdf5
from jointinv_core.formats.lattice import MOST_DECLARED, MOST_LOADED, check_size, unbroken
from jointinv_core.formats.units import plain
from jointinv_core.geometry.frame import GEOGRAPHIC, LOCAL

if TYPE_CHECKING:
    import xarray as xr

_AXES = {
    "depth": ("depth", "depthkm", "z"),
    "north": ("lat", "latitude", "y", "ym", "northing"),
    "east": ("lon", "longitude", "x", "xm", "easting"),
}
_MOST_AXIS_NODES = 10_000_000  # of all axes together, which xarray loads as it opens
_METRES = {"m": 1.0, "meter": 1.0, "metre": 1.0, "km": 1e3, "kilometer": 1e3, "kilometre": 1e3}
_METRES |= dict.fromkeys(("ft", "foot", "feet"), 0.3048)


def is_netcdf(path: Path) -> bool:
    return first_bytes(path, 4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def require_unpacked(path: Path) -> None:
    """A grid is read in parts, which a compressed stream does not allow."""
    with path.open("rb") as file:
        if file.read(4) != first_bytes(path, 4):
            raise InputError(f"{path}: this grid is compressed as a whole. Unpack it first.")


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
    import netCDF4

    if first_bytes(path, 4) == b"\x89HDF":
        check_hdf5(path)
    with netCDF4.Dataset(path.resolve()) as file:
        for name, variable in file.variables.items():
            is_text = np.dtype(variable.dtype).kind not in "fiu"  # which xarray loads, too
            check_size(
                f"{path}, {name}", variable.shape, _MOST_AXIS_NODES if is_text else MOST_DECLARED
            )
            if isinstance(chunk := variable.chunking(), list):
                check_size(f"{path}, one chunk of {name}", tuple(chunk), MOST_LOADED)
        axes = sum(len(axis) for name, axis in file.dimensions.items() if name in file.variables)
        check_size(f"{path}, its axes", (axes,), _MOST_AXIS_NODES)


def on_axes(path: Path, variable: "xr.DataArray", *axes: str) -> "xr.DataArray":
    """`variable` with rising coordinates, on `axes` in that order: of depth, north and east."""
    dims = []
    for axis in axes:
        found = [dim for dim in variable.dims if plain(str(dim)) in _AXES[axis]]
        if not found or found[0] not in variable.coords:
            names = ", ".join(_AXES[axis])
            raise InputError(f"{path}: {variable.name} has no {axis} axis named any of {names}.")
        dims.append(found[0])
    check_size(f"{path}, {variable.name}", variable.shape, MOST_LOADED)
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


def could_be_degrees(east: np.ndarray, north: np.ndarray) -> bool:
    return bool(np.all(abs(east) <= 361) and np.all(abs(north) <= 91))


def metres_per_unit(variable: "xr.DataArray", default: float) -> float:
    """Of a length, or of a speed in lengths a second."""
    unit = str(variable.attrs.get("units", "")).lower().replace("/", " ").replace(".", " ").split()
    return _METRES.get(unit[0].removesuffix("s"), default) if unit else default
