import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from jointinv_core.geometry.frame import Frame


def table(longitude, latitude):
    return pd.DataFrame({"longitude": longitude, "latitude": latitude, "elevation_m": 0.0})


@pytest.mark.parametrize("centre", [(178.4, -38.92), (-114, 36), (180, 60), (10, 84), (0, 0)])
def test_round_trip_and_distances_anywhere_on_earth(centre):
    points = table(*(centre + np.random.default_rng(0).uniform(-5, 5, (200, 2))).T)
    frame = Frame.around(points)
    places, ellipsoid = frame.positions(points), Geod(ellps="WGS84")
    longitude, latitude = points["longitude"].to_numpy(), points["latitude"].to_numpy()
    assert ellipsoid.inv(longitude, latitude, *frame.unproject(*places[:, :2].T))[2].max() < 0.01
    true_km = ellipsoid.inv(longitude[1:], latitude[1:], longitude[:-1], latitude[:-1])[2] / 1000
    assert frame.distance(places[1:], places[:-1]) == pytest.approx(true_km, rel=1e-4)


@pytest.mark.parametrize("longitudes", [[179.9, -179.9, 179.5], [179.9, 180.1, 179.5]])
def test_a_network_across_180_degrees_maps_as_it_would_at_0(longitudes):
    there, here = (table(each, [-17, -17.2, -16.5]) for each in (longitudes, [-0.1, 0.1, -0.5]))
    assert Frame.around(there).positions(there) == pytest.approx(Frame.around(here).positions(here))
