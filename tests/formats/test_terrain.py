import numpy as np
import pytest
import xarray as xr
from survey_files import inputs

from jointinv_core.errors import InputError
from jointinv_core.formats.models.terrain import read_relief
from jointinv_core.geometry.frame import GEOGRAPHIC, LOCAL

NORTH = np.linspace(11, 10, 11)


def plane(east, north):
    return 100 * (east % 360) - 300 * north - 14_000 * (east % 360 > 100)


def xyz(east, north, header=""):
    rows = np.c_[east.ravel(), north.ravel(), plane(east, north).ravel()]
    return header + "\n".join(" ".join(map(str, row)) for row in rows)


def grid(path, east, north=NORTH):
    heights = plane(*np.meshgrid(east, north)).T
    xr.Dataset({"z": (("lon", "lat"), heights)}, {"lon": east, "lat": north}).to_netcdf(path)
    return path


def relief_of(folder, topography):
    return read_relief(inputs(folder, topography=topography).topography)


def assert_is_the_plane(relief, east, north=10.43, metres=1e-6):
    east, north = np.broadcast_arrays(east, north)
    assert relief.sample(east, north) == pytest.approx(plane(east, north), abs=metres)


def test_no_files_no_relief():
    assert read_relief([]) is None


def test_netcdf_with_a_falling_axis(tmp_path):
    relief = relief_of(tmp_path, grid(tmp_path / "dem", np.linspace(20, 21, 6)))
    assert relief.crs == GEOGRAPHIC
    assert_is_the_plane(relief, [20, 20.33, 21])


def test_netcdf_in_kilometres(tmp_path):
    km = {"units": "km"}
    axes = {"x": ("x", [0, 2.0], km), "y": ("y", [0, 1.0], km)}
    xr.Dataset({"h": (("y", "x"), [[0, 1.0], [0, 1]], km)}, axes).to_netcdf(tmp_path / "dem")
    relief = relief_of(tmp_path, tmp_path / "dem")
    assert relief.crs == LOCAL
    assert relief.sample(np.array([500]), np.array([500])) == pytest.approx(250)


def test_shuffled_lattice_with_rounding(tmp_path):
    random = np.random.default_rng(1)
    nodes = np.reshape(np.meshgrid(np.linspace(20, 21, 7), NORTH), (2, -1))
    nodes = random.permutation(nodes + random.uniform(-1e-4, 1e-4, nodes.shape), axis=1)
    relief = relief_of(tmp_path, xyz(*nodes))
    assert relief.elevation_m.shape == (11, 7)
    assert_is_the_plane(relief, [20.01, 20.7], metres=0.1)


def test_scattered_points(tmp_path):
    east, north = np.random.default_rng(2).uniform(0, 1, (2, 300))
    relief = relief_of(tmp_path, xyz(east + 20, north + 10))
    assert_is_the_plane(relief, [20.2, 20.7])
    assert np.isnan(relief.sample(np.array([22]), np.array([10.5])))


def test_tiles_join_and_a_gap_stays_unknown(tmp_path):
    spans = [(20, 20.9, 10), (21, 22, 11), (25, 26, 6)]
    tiles = [grid(tmp_path / f"{span[0]}.nc", np.linspace(*span)) for span in spans]
    relief = relief_of(tmp_path, tiles)
    assert_is_the_plane(relief, [20.5, 20.95, 21.5, 25.5])
    assert np.isnan(relief.sample(np.array([23.0]), np.array([10.5])))


@pytest.mark.parametrize("form", ["xyz", "netcdf", "tiles"])
def test_across_the_antimeridian(tmp_path, form):
    east = np.array([179, 179.4, 179.8, -179.8, -179.4])
    files = {
        "xyz": xyz(*np.meshgrid(east, NORTH)),
        "netcdf": grid(tmp_path / "whole", east),
        "tiles": [grid(tmp_path / "west", east[:3]), grid(tmp_path / "east", east[3:])],
    }
    assert_is_the_plane(relief_of(tmp_path, files[form]), [179.5, 179.9, -179.9, 180.5])


def test_small_local_survey_needs_its_header(tmp_path):
    nodes = np.meshgrid([0.0, 50], [0.0, 10])
    assert relief_of(tmp_path, xyz(*nodes, "x_m y_m z\n")).crs == LOCAL
    assert relief_of(tmp_path, xyz(*nodes)).crs == GEOGRAPHIC


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0 0 1\n1 1 1\n2 2 1", "one line"),
        ("0 0 1", "three points"),
        (b"\x89HDF and no more", "not a readable NetCDF"),
    ],
)
def test_bad_terrain(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        relief_of(tmp_path, content)
