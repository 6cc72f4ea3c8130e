"""Surveys on which a good fit can hide a wrong earth. Nothing is set; `-m long -s` prints each."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from field_results import median_residual, shown

import jointinv_core
from benchmarks.earths.scores import (
    event_errors,
    event_intervals,
    misplaced,
    model_errors,
    model_intervals,
    unmet,
)

pytestmark = pytest.mark.long

DEPTH, Y, X = (
    each.ravel()
    for each in np.meshgrid(11 * np.linspace(0.02, 0.85, 18), *[np.linspace(8, 32, 25)] * 2)
)
POINTS = pd.DataFrame({"x_m": 1000 * X, "y_m": 1000 * Y, "depth_km": DEPTH})


def files(folder, *data):
    return {name: folder / f"{name}.csv" for name in ("stations", "events", "picks", *data)}


@pytest.mark.parametrize(
    ("data", "most"),
    [
        ((), {"vp": 2.3, "vs": 2.6, "epicentre_km": 0.10, "depth_km": 0.13}),
        (("dispersion", "gravity"), {"vp": 1.7, "vs": 1.9, "epicentre_km": 0.10}),
    ],
)
def test_the_synthetic_caldera(field_data, data, most):
    folder = field_data / "known-earth-caldera"
    result = jointinv_core.invert(files(folder, *data), uncertainty={})
    at = {name: xr.DataArray(each) for name, each in (("x", X), ("y", Y), ("depth", DEPTH))}
    true = xr.load_dataset(folder / "true_model.nc").interp(at)
    found, true = result.sample(POINTS, errors=True), [true[n].to_numpy() for n in ("vp", "vs")]
    events = pd.read_csv(folder / "true_events.csv")
    errors = model_errors(found, *true) | event_errors(result.events, events)
    intervals = model_intervals(found, *true, DEPTH) | event_intervals(result, events)
    assert unmet({name: shown(name, value) for name, value in intervals.items()}) == {}
    assert {
        name: value for name, value in errors.items() if shown(name, value) > most.get(name, 9)
    } == {}
    assert result.summary["warnings"] == []


def test_a_misplaced_catalogue_gives_the_same_caldera(field_data):
    inputs = files(field_data / "known-earth-caldera")
    moved = inputs | {"events": misplaced(pd.read_csv(inputs["events"]))}
    first, second = (jointinv_core.invert(each).sample(POINTS) for each in (inputs, moved))
    change = model_errors(second, first["vp"].to_numpy(), first["vs"].to_numpy())
    assert shown("change of Vp (%)", change["vp"]) < 1 and shown("of Vs", change["vs"]) < 1


@pytest.mark.parametrize("held_out", [0, 0.1])
def test_hawaii_is_a_volcano(field_data, held_out):
    rows = pd.read_csv(field_data / "hawaii-dispersion" / "src_rec_file_raw.csv")
    ends = (["staname", "stla", "stlo"], ["evtname", "evla", "evlo"])
    places = [rows[end].set_axis(["station", "latitude", "longitude"], axis=1) for end in ends]
    curves = rows[["staname", "evtname", "period", "vel"]]
    curves = curves.set_axis(["station_1", "station_2", "period_s", "velocity_km_s"], axis=1)
    inputs = {
        "stations": pd.concat(places).drop_duplicates("station"),
        "dispersion": curves.assign(wave="rayleigh", kind="phase"),
    }
    result = jointinv_core.invert(inputs, hold_out_fraction=held_out)
    model = result.model.sel(depth=slice(3, 7))
    least, most = model["vs"].where(model["coverage"] > 0).quantile([0.01, 0.99]).to_numpy()
    assert shown("Vs at 3 to 7 km, from", least) >= 2.0 and shown("to", most) <= 4.5
    if held_out:
        unseen = result.fit["dispersion"].query("role == 'held_out'")
        assert shown("held out (km/s)", median_residual(unseen)) <= 0.06


def test_hengill_is_near_its_published_minimum_1d_model(field_data):
    folder = field_data / "hengill-velest" / "csv"
    result, depth = jointinv_core.invert(files(folder)), np.linspace(1, 6, 101)
    ours = result.model["vp"].where(result.model["coverage"] > 0).mean(["x", "y"])
    layers = pd.read_csv(folder / "reference_min1d.csv")
    theirs = layers["vp"].to_numpy()[np.searchsorted(layers["top_km"], depth, "right") - 1]
    apart = 100 * np.sqrt(np.mean((ours.interp(depth=depth).to_numpy() / theirs - 1) ** 2))
    shown("median residual (s)", median_residual(result.fit["picks"]))
    assert shown("mean Vp at 1 to 6 km, RMS difference (%)", apart) <= 9  # see docs/validation.md
