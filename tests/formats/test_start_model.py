import numpy as np
import pytest
import xarray as xr
from survey_files import inputs

from jointinv_core.errors import InputError
from jointinv_core.formats.models.start_model import read_start_model
from jointinv_core.geometry.frame import GEOGRAPHIC, LOCAL

AXES = np.array([-1.0, 2, 10]), np.array([10.0, 11]), np.array([20.0, 20.5, 22, 23])
DEPTH, NORTH, EAST = np.meshgrid(*AXES, indexing="ij")
VP = 3 + 0.1 * DEPTH + 0.05 * NORTH + 0.02 * EAST


def model_of(folder, content):
    return read_start_model(inputs(folder, start_model=content).start_model)


def assert_is_the_lattice(model, crs):
    assert model.crs == crs
    for found, expected in zip((model.depth_km, model.north, model.east), AXES, strict=True):
        assert found == pytest.approx(expected)
    assert model.vp == pytest.approx(VP)
    assert model.vs == pytest.approx(VP / 2)


def test_no_file_no_model():
    assert read_start_model([]) is None


def test_profile_keeps_its_discontinuity(tmp_path):
    model = model_of(tmp_path, "depth_km,vp,vp_vs\n0,5,2\n30,6,2\n30,8,1.6")
    assert model.depth_km.tolist() == [0, 30, 30]
    assert model.vs.tolist() == [[[2.5]], [[3]], [[5]]]


def test_vs_alone_gives_vp_by_brochers_fit_and_a_constant_ratio_past_it(tmp_path):
    model = model_of(tmp_path, "depth,vs\n0,1\n10,3.5\n40,4.5\n400,5")
    assert model.vp.ravel() == pytest.approx([2.458, 5.957, 7.906, 7.906 * 5 / 4.5], abs=1e-3)


def test_a_vs_of_zero_is_unknown_and_water_is_no_rock(tmp_path):
    assert np.isnan(model_of(tmp_path, "0 3 0\n1 3 0\n1 4.5 0").vs).all()
    model = model_of(tmp_path, "0 1.5 0\n2 1.5 0\n2 4 2")
    assert np.isnan(model.vp[:2]).all() and model.vp[2] == 4


def test_thicknesses_are_stacked_under_the_ground(tmp_path):
    model = model_of(tmp_path, "thickness_km,vp\n1,3\n2,5\n,7")
    assert model.depth_km.tolist() == [0, 1, 1, 3, 3] and model.below_ground


def test_tops_make_constant_layers(tmp_path):
    model = model_of(tmp_path, "top_km vp\n0 4\n2 6\n30 8")
    assert model.depth_km.tolist() == [0, 2, 2, 30, 30]
    assert model.vp.ravel().tolist() == [4, 4, 6, 6, 8]
    assert np.isnan(model.vs).all()


@pytest.mark.parametrize(
    ("header", "scale", "crs"), [("", 1, GEOGRAPHIC), ("x_m y_m depth vp vs\n", 1000, LOCAL)]
)
def test_lattice_in_any_order(tmp_path, header, scale, crs):
    rows = np.stack([EAST * scale, NORTH * scale, DEPTH, VP, VP / 2], -1).reshape(-1, 5)
    lines = (" ".join(map(str, row)) for row in np.random.default_rng(3).permutation(rows))
    assert_is_the_lattice(model_of(tmp_path, header + "\n".join(lines)), crs)


def test_netcdf_in_degrees_and_metres(tmp_path):
    dims = ("depth", "latitude", "longitude")
    axes = dict(zip(dims, (("depth", AXES[0] * 1000, {"units": "m"}), *AXES[1:]), strict=True))
    grids = {"VP": (dims, VP * 1000, {"units": "m.s-1"}), "vs": (dims, VP / 2, {"units": "km/s"})}
    xr.Dataset(grids, axes).isel(latitude=[1, 0]).transpose().to_netcdf(tmp_path / "model")
    assert_is_the_lattice(model_of(tmp_path, tmp_path / "model"), GEOGRAPHIC)


@pytest.mark.parametrize("crs", [LOCAL, "+proj=sterea +lat_0=1 +lon_0=2 +datum=WGS84 +units=km"])
@pytest.mark.parametrize("attributes", [{}, {"units": "km"}])
def test_our_own_model(tmp_path, crs, attributes):
    dims = ("depth", "y", "x")
    axes = {dim: (dim, axis, attributes) for dim, axis in zip(dims, AXES, strict=True)}
    grids = {"vp": (dims, VP), "vs": (dims, VP / 2), "longitude": (dims[1:], EAST[0])}
    xr.Dataset(grids, axes, {"crs": crs}).to_netcdf(tmp_path / "model.nc")
    assert_is_the_lattice(model_of(tmp_path, tmp_path / "model.nc"), crs)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0 5\n-10 6", "line 2: depths must grow"),
        ("0 5000\n10 6000", "km/s"),
        ("0 3 5", "vs is not below vp"),
        ("depth,rho\n0,3", "which column is vp or vs"),
        ("20 10 0 5 3\n20 10 0 6 3", "line 2: this node was given before"),
        ("\n".join(f"{n} {n} {n} 5 3" for n in range(9)), "not on a lattice"),
        (["0 5", "0 6"], "one file"),
    ],
)
def test_bad_models(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        model_of(tmp_path, content)
