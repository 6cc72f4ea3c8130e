"""Starting models in the files of EMC, tomoDD, DSurfTomo, hypoDD and SEISAN."""

import numpy as np
import pytest
import xarray as xr
from survey_files import imported, inputs

from jointinv_core.errors import InputError
from jointinv_core.formats.models.start_model import read_start_model
from jointinv_core.geometry.frame import GEOGRAPHIC, Frame

DIMS = ("depth", "latitude", "longitude")
ONES = np.ones((2, 2, 2))
CONTROL = """
    cccccccccc
    surfdata.dat   c: data file
    4 5 2          c: nx ny nz
    25.0 121.0     c: goxd gozd
    0.1 0.2        c: dvxd dvzd
    20             c: most sources
    4.0 1.0        c: weight damp
    2              c: sublayers
    0.5 2.8        c: least and greatest velocity
    1              c: iterations
    0.2            c: sparsity
    2              c: kmaxRc
    1.0 2.0
    0              c: kmaxRg
    1              c: kmaxLc
    7.0
    0              c: kmaxLg
"""
# Vs tells the line (from the west) by its tenths, and the place in it (from the north) by less.
DSURFTOMO = "0 1.5\n" + "\n".join(
    " ".join(f"{k + j / 10 + i / 100:.2f}" for i in range(4)) for k in (1, 2) for j in range(5)
)


def model_of(folder, content):
    return read_start_model(inputs(folder, start_model=content).start_model)


def emc(folder, label="depth below sea level", unit="km.s-1", **variables):
    axes = {"depth": ("depth", [0.0, 10], {"long_name": label}), DIMS[1]: [1, 2], DIMS[2]: [3, 4]}
    grids = {name: (DIMS, values * ONES, {"units": unit}) for name, values in variables.items()}
    encoding = {name: {"_FillValue": 999.0} for name in grids}
    xr.Dataset(grids, axes, {"model": "X"}).to_netcdf(folder / "emc.nc", encoding=encoding)
    return folder / "emc.nc"


def tomodd(east, north, ratio=1.75):
    vp = [5 + z + y / 10 + x / 100 for z in range(2) for y in range(2) for x in range(3)]
    values = " ".join(map(str, vp[:5])) + "\n" + " ".join(map(str, vp[5:]))
    return f"0.1 3 2 2\n{east}\n{north}\n-1 8\n{values}\n" + f"{ratio}\n" * 12


def test_emc_with_radial_anisotropy_in_metres_a_second(tmp_path):
    model = model_of(tmp_path, emc(tmp_path, unit="m.s-1", vsv=3000, vsh=3600, vp=6000))
    assert model.vs == pytest.approx(np.sqrt((2 * 9 + 12.96) / 3) * ONES)
    assert model.vp == pytest.approx(6 * ONES) and not model.below_ground


def test_emc_with_vsv_alone_and_gaps_declared_or_not(tmp_path):
    model = model_of(tmp_path, emc(tmp_path, vsv=np.array([[3.5, np.nan], [9999, 9.97e36]])))
    assert model.vp[0].ravel() == pytest.approx([5.957, *[np.nan] * 3], abs=1e-3, nan_ok=True)


@pytest.mark.parametrize("label", ["depth below earth surface", "depth"])
def test_emc_datum_is_asked_for(tmp_path, label):
    path = emc(tmp_path, label, vs=3)
    with pytest.raises(InputError, match="depth_below: ground or depth_below: sea_level"):
        model_of(tmp_path, path)
    assert model_of(tmp_path, (path, {"depth_below": "ground"})).below_ground
    assert not model_of(tmp_path, (path, {"depth_below": "sea_level"})).below_ground


def test_the_units_option_wins_over_the_file(tmp_path):
    model = model_of(tmp_path, (emc(tmp_path, vs=3000), {"units": {"vs": "m/s", "depth_km": "m"}}))
    assert (model.vs.max(), model.depth_km[-1]) == pytest.approx((3, 0.01))


def test_emc_perturbations_are_refused(tmp_path):
    with pytest.raises(InputError, match="in percent"):
        model_of(tmp_path, emc(tmp_path, unit="%", vs=1))


def test_tomodd_in_degrees(tmp_path):
    model = model_of(tmp_path, tomodd("100 101 103", "30 31"))
    assert (model.crs, model.east.tolist()) == (GEOGRAPHIC, [100, 101, 103])
    assert (model.vp[1, 0, 2], model.vs[0, 1, 0]) == pytest.approx((6.02, 5.1 / 1.75))


def test_tomodd_in_km_about_an_origin(tmp_path):
    options = {"origin": [-120.5, 36], "rotation_deg": 40}
    model = model_of(tmp_path, (tomodd("-20 0 20", "-5 5", ""), options))
    assert Frame(model.crs).unproject(0, 0) == pytest.approx((-120.5, 36))
    assert model.rotation_deg == 40 and np.isnan(model.vs).all()


def test_dsurftomo_runs_south_from_its_second_node(tmp_path):
    model = model_of(tmp_path, [CONTROL, DSURFTOMO])
    assert model.north == pytest.approx([24.8, 24.9, 25, 25.1])
    assert model.east == pytest.approx([120.8, 121, 121.2, 121.4, 121.6])
    assert model.vs[1, 0, 4] == 2.43 and model.below_ground


def test_dsurftomo_control_file_gives_each_kind_its_periods(tmp_path):
    data = "# 25 121 2 2 0\n24.9 121.1 2.0\n# 25 121 1 1 0\n24.9 121.1 2.2"
    assert imported(tmp_path, dispersion=[data, CONTROL])["dispersion"].period_s.tolist() == [2, 7]


@pytest.mark.parametrize(
    "content",
    [
        "* control\ndt.cc\n2 3 400\n* layers\n2 2.0\n0 4\n5 6\n0",
        "hypoDD_2\ndt.cc\n1\n0 4 -9\n5 6 -9\n2 2 -9\n0",
        "  ABCD6030.00N  515.00E  50\n\n  5.000  0.000\n  6.000  4.000  3.000 N\n\n"
        "10.0 1100.2200. 2.0",
    ],
)
def test_layers_in_control_files(tmp_path, content):
    model = model_of(tmp_path, content.encode())
    assert (model.depth_km.tolist(), model.vs.ravel().tolist()) == ([0, 4, 4], [2.5, 2.5, 3])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (tomodd("-20 0 20", "-5 5"), "is in km. Give wlon, wlat and rota"),
        (tomodd("100 101 103", "30 31", ratio=3.2), "not Vp/Vs"),
        (tomodd("100 101", "30 31"), "announces 12 nodes, but 23 values"),
        (tomodd("103 101 100", "30 31"), "must run from west"),
        ("1.0 10000 10000 10000\n1 2 3", "announces 1,000,000,000,000 nodes"),
        (DSURFTOMO, "Name the control file too"),
        ([DSURFTOMO, CONTROL.replace("4 5 2", "5 4 2")], "gives 5 4 2"),
        ((tomodd("100 101 103", "30 31"), {"units": {"vp": "m/s"}}), "format fixes its units"),
        (("0 5", {"origin": [1, 2]}), "for a tomoDD MOD"),
    ],
)
def test_bad_models(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        model_of(tmp_path, content)
