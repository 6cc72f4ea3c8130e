"""Small XML, NetCDF and GeoTIFF files that claim too much, or lead elsewhere."""

import gzip
import time
from pathlib import Path

import h5py
import netCDF4
import rasterio
from survey_files import inputs

from jointinv_core.errors import InputError
from jointinv_core.formats.bulletins.recognise import read_input
from jointinv_core.formats.models.start_model import read_start_model
from jointinv_core.formats.models.terrain import read_relief
from jointinv_core.formats.records.responses import read_epochs

_READERS = {
    "events": lambda sources: list(read_input("events", sources)),
    "stations": lambda sources: read_epochs(Path(sources[0].path)),
    "topography": read_relief,
    "start_model": read_start_model,
}


def outcomes(folder):
    """For each file: the words expected, the message, and the seconds of CPU taken."""
    found = []
    for name, content, words in _cases(Path(folder)):
        sources, start = getattr(inputs(Path(folder), **{name: content}), name), time.process_time()
        try:
            _READERS[name](sources)
            said = "no refusal"
        except InputError as error:
            said = str(error)
        found.append((words, said, time.process_time() - start))
    return found


def _cases(folder):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    bomb = f'<!DOCTYPE a [<!ENTITY e0 "ha">{entities}]><a>&e12;</a>'
    (folder / "note").write_text("private")
    outward = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{(folder / "note").as_uri()}">]><a>&e;</a>'
    for name in ("events", "stations"):
        for content in (bomb, bomb.encode("utf-16"), gzip.compress(bomb.encode()), outward):
            yield name, content, "DOCTYPE"
        yield name, "<a>" * 100_000, "nested more than 100 deep"
    grid, past = folder / "grid", "past the limit"
    yield "topography", _netcdf(grid, lat=10**6, lon=10**6), past
    yield "topography", _netcdf(grid, lat=2, lon=5 * 10**8), past
    yield "start_model", _netcdf(grid, depth=1000, lat=1000, lon=1000), past
    yield "topography", _geotiff(grid, 10**6, tiled=True, blockxsize=4096, blockysize=4096), past
    yield "topography", _geotiff(grid, 30_000, blockysize=30_000, compress="lzw"), "in blocks of"
    other = str(_netcdf(folder / "other", lat=2, lon=2))
    with h5py.File(grid, "w") as file:
        file["vp"] = h5py.ExternalLink(other, "vp")
    yield "start_model", grid, "links are not followed"
    with h5py.File(grid, "w") as file:
        file.create_dataset("z", (2, 2), "i1", external=[(other, 0, 4)])
    yield "topography", grid, "links are not followed"
    with h5py.File(grid, "w") as file:
        file["loop"] = file["/"]
    yield "topography", grid, "a loop"


def _netcdf(path, **counts):
    with netCDF4.Dataset(path, "w") as file:
        for name, count in counts.items():
            file.createDimension(name, count)
            file.createVariable(name, "f8", (name,), chunksizes=(2,))
        file.createVariable("vp", "f4", tuple(counts), chunksizes=(2,) * len(counts))
    return path


def _geotiff(path, side, **options):
    path.unlink()
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(1e-5, 0, 0, 0, -1e-5, 0)}
    rasterio.open(
        path, "w", "GTiff", side, side, 1, dtype="float32", sparse_ok=True, **place, **options
    ).close()
    return path
