"""Surveys across 180 degrees, of gravity alone, and of more data than fixed arrays would hold."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod, Proj
from surveys import solved, tables_of

from jointinv_core import invert
from jointinv_core.inversion import whole
from jointinv_core.physics.density import density
from jointinv_core.store.layout import Layout
from jointinv_core.store.summaries import read_summary
from jointinv_core.store.tables import write_table
from jointinv_core.store.volumes import read_volume
from jointinv_core.study.inversion import GridSettings
from jointinv_core.study.schema import Study

QUICK = {"smoothing": {"strength": 1}, "max_iterations": 1, "station_terms": False}


def network_at(longitudes):
    """Shots at 8 stations, in a half-space. One pick in five names a station that is not listed."""
    east, north = np.random.default_rng(0).uniform(-0.1, 0.1, (2, 8))
    places = pd.DataFrame({"longitude": longitudes(east), "latitude": north - 38.92})
    first, second = np.nonzero(~np.eye(8, dtype=bool))
    ends = (each[end] for end in (first, second) for each in (east, north - 38.92))
    picks = pd.DataFrame({"event": first, "station": second, "phase": "P"}).assign(
        travel_time_s=Geod(ellps="WGS84").inv(*ends)[2] / 5000 * (1 + 0.02 * (first < 3))
    )
    inputs = {
        "stations": places.assign(station=range(8)),
        "events": places.assign(event=range(8), time="2020-01-01", depth_km=0.0, kind="shot"),
        "picks": pd.concat([picks, picks[:14].assign(station=99)]),
    }
    return invert(inputs, inversion=QUICK, grid={"spacing_km": 4, "depth_spacing_km": 1})


def test_a_network_across_180_degrees_gives_the_model_that_it_would_at_0():
    here = network_at(lambda east: east)
    assert here.summary["warnings"][0].startswith("20 % of the picks have no station")
    for longitudes in (lambda east: east - np.copysign(180, east), lambda east: 180 + east):
        model = network_at(longitudes).model
        np.testing.assert_allclose(model["vp"], here.model["vp"], rtol=1e-4)
        stored = Proj(model.attrs["crs"], preserve_units=True)
        x, y = stored(model["longitude"].to_numpy(), model["latitude"].to_numpy())
        assert max(abs(x - model["x"].values).max(), abs(y.T - model["y"].values).max()) < 1e-3


def test_a_gravity_high_is_excess_mass():
    x, y = np.random.default_rng(0).uniform(0, 20_000, (2, 150))
    # A sphere of 1e13 kg, 3 km under (12, 8) km.
    mgal = 1e5 * 6.674e-11 * 1e13 * 3e3 / ((x - 12e3) ** 2 + (y - 8e3) ** 2 + 3e3**2) ** 1.5
    gravity = {"x_m": x, "y_m": y, "elevation_m": 0.0, "anomaly_mgal": mgal}
    grid = GridSettings(spacing_km=2, depth_spacing_km=1)
    _, problem, solution = solved(tables_of(gravity=gravity), grid=grid, max_iterations=2)
    excess = (density(solution.state.model.vp) - density(problem.start.model.vp)).sum(axis=0)
    place = [axis.flat[excess.argmax()] for axis in problem.start.model.grid.map_nodes]
    assert place == pytest.approx([12, 8], abs=2) and excess.max() > -3 * excess.min()


@pytest.mark.long
def test_120_000_paths_through_250_layers_follow_a_memory_estimate(tmp_path, caplog):
    caplog.set_level("INFO")
    x, y = np.random.default_rng(0).uniform(0, 50_000, (2, 491))
    ends = pd.DataFrame(combinations(range(491), 2), columns=["station_1", "station_2"])
    # Rayleigh's velocity in a Poisson half-space with a Vs of 3 km/s.
    curves = ends[:120_000].assign(
        wave="rayleigh", kind="phase", mode=0, period_s=3.0, velocity_km_s=0.9194 * 3
    )
    stations = {"station": range(491), "x_m": x, "y_m": y, "elevation_m": 0.0}
    paths = Layout(tmp_path)
    for name, table in tables_of(stations=stations, dispersion=curves).items():
        write_table(paths.table(name), table)
    grid = {"spacing_km": 10, "depth_spacing_km": 0.04, "depth_growth": 0, "bottom_km": 9.96}
    whole.invert_study(Study.model_validate({"grid": grid, "inversion": QUICK}), paths)
    assert "of memory are needed" in caplog.messages[0]
    assert read_volume(paths.inversion("model.nc")).sizes["depth"] == 250
    fit = read_summary(paths.inversion("summary.json"))["data"]["dispersion"]
    assert fit["rows"] == 120_000 and fit["median_absolute_residual"] < 0.01
