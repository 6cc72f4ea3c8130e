"""A synthetic survey of two sediment-filled valleys between ranges, 50 km across."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import expit
from scipy.stats import qmc

from jointinv_core.geometry.frame import Frame
from jointinv_core.geometry.grid import Grid, Model
from jointinv_core.store.tables import conform
from jointinv_core.synthetic.forward import with_predictions

FRAME = Frame("+proj=sterea +lat_0=39 +lon_0=-116.5 +datum=WGS84 +units=km")
_HALF_WIDTH_KM = 24.0
_STATIONS, _EARTHQUAKES, _GRAVITY_STATIONS = 22, 160, 700
_SWARM = 25  # events in each of two swarms, which get differential times
_SOURCES = {"shot-1": (-9, -12, "shot"), "shot-2": (12, 8, "shot"), "quarry": (1, 15, "explosion")}
NOISE = {"P": 0.03, "S": 0.06, "dt": 0.004, "gravity": 0.4}  # s and mGal


def _valleys(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """1 along the valleys' axes, 0 in the ranges."""
    west = np.exp(-(((x + 10 - 0.2 * y) / 6) ** 4) - ((y + 3) / 24) ** 4)
    east = 0.8 * np.exp(-(((x - 12 - 0.15 * y) / 5.5) ** 4) - ((y - 5) / 17) ** 4)
    return west + east


def elevation_km(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 1.0 + (1 - _valleys(x, y)) * (0.7 + 0.2 * np.sin(y / 5 + 1) * np.cos(x / 7))


def velocities(x: np.ndarray, y: np.ndarray, depth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The true Vp and Vs anywhere: bedrock, up to 2 km of sediment, and a fast pluton."""
    under = np.maximum(depth + elevation_km(x, y), 0)
    bedrock = 5.9 - 1.1 * np.exp(-under / 2) + 0.025 * depth
    pluton = np.exp(-(((x - 1) / 6) ** 2) - ((y + 8) / 7) ** 2 - ((depth - 4) / 3.5) ** 2)
    fill = expit((2.0 * _valleys(x, y) - under) / 0.35) * np.tanh(3 * _valleys(x, y))
    vp = (1 - fill) * bedrock * (1 + 0.07 * pluton) + fill * (3.2 + 0.5 * np.minimum(under, 3))
    return vp, vp / (1.73 + 0.2 * fill - 0.04 * pluton)


def true_model() -> Model:
    """On a grid much finer than any that is derived for this survey."""
    axis = np.arange(-31, 31, 0.9)
    depth = np.r_[np.arange(-2, 3, 0.2), np.geomspace(3, 36, 24)]
    grid = Grid(FRAME, axis, axis, depth, elevation_km(*np.meshgrid(axis, axis)))
    x, y = grid.map_nodes
    vp, vs = velocities(x, y, depth[:, None, None])
    return Model(grid, 1 / vp, vp / vs)


def exact_tables(model: Model, periods_s: np.ndarray) -> dict[str, pd.DataFrame]:
    """The survey with true places and noise-free values; phase velocities on every pair."""
    rng = np.random.default_rng(2019)
    x, y = _spread(_STATIONS, rng)
    stations = _on_the_ground(x, y).assign(station=[f"XX.S{n + 1:02}" for n in range(len(x))])
    events = _events(rng)

    readings = events[["event"]].merge(stations["station"], how="cross")
    picks = readings.merge(pd.Series(["P", "S"], name="phase"), how="cross")
    chance = np.where(picks["phase"] == "P", 0.85, 0.45 * ~picks["event"].isin(_SOURCES))
    ids = events["event"].to_numpy()
    pairs = [
        (ids[n], ids[n + k])
        for k in (1, 2, 3)
        for n in range(2 * _SWARM)
        if n % _SWARM + k < _SWARM
    ]
    differences = pd.DataFrame(pairs, columns=["event_1", "event_2"]).merge(
        picks[["station", "phase"]].drop_duplicates(), how="cross"
    )
    paths = pd.DataFrame(combinations(stations["station"], 2), columns=["station_1", "station_2"])
    curves = paths.merge(pd.Series(periods_s, name="period_s"), how="cross")
    tables = {
        "stations": stations,
        "events": events,
        "picks": picks[rng.random(len(picks)) < chance],
        "differential_times": differences[rng.random(len(differences)) < 0.4],
        "dispersion": curves.assign(wave="rayleigh", mode=0, kind="phase", velocity_km_s=2.7),
        "gravity": _on_the_ground(*_spread(_GRAVITY_STATIONS, rng)),
    }
    return with_predictions({name: conform(name, table) for name, table in tables.items()}, model)


def as_observed(tables: dict[str, pd.DataFrame], seed: int = 0) -> dict[str, pd.DataFrame]:
    """With noise, a few blunders among the picks, and a catalogue that is off by a kilometre."""
    rng = np.random.default_rng(seed)
    events, picks, pairs, gravity = (
        tables[name].copy() for name in ("events", "picks", "differential_times", "gravity")
    )
    wrong = rng.normal(0, [0.01, 0.008, 1.2, 0.15], (len(events), 4))
    wrong[:, :3] *= (events[["kind"]] == "earthquake").to_numpy(bool)
    late = pd.Series(
        np.round(wrong[:, 3], 2) * (events["kind"] != "shot").to_numpy(bool), events["event"]
    )
    events[["longitude", "latitude", "depth_km"]] += wrong[:, :3]
    events["time"] += pd.to_timedelta(np.round(1000 * late.to_numpy()), unit="ms")

    blunder = (rng.random(len(picks)) < 0.01) * rng.uniform(0.5, 2, len(picks))
    noise = picks["phase"].map(NOISE).to_numpy(float) * rng.normal(size=len(picks))
    picks["travel_time_s"] += noise + blunder - picks["event"].map(late)
    pairs["dt_s"] += rng.normal(0, NOISE["dt"], len(pairs))
    pairs["dt_s"] -= pairs["event_1"].map(late) - pairs["event_2"].map(late)
    gravity["anomaly_mgal"] += rng.normal(-180, NOISE["gravity"], len(gravity))
    changed = {"events": events, "picks": picks, "differential_times": pairs, "gravity": gravity}
    return tables | {name: conform(name, table) for name, table in changed.items()}


def _spread(count: int, rng: np.random.Generator) -> np.ndarray:
    """Map points that cover the area evenly, but not on a lattice."""
    points = qmc.Halton(2, scramble=False).random(count + 1)[1:]
    return (_HALF_WIDTH_KM * (2 * points - 1) + rng.uniform(-1, 1, points.shape)).T


def _on_the_ground(x: np.ndarray, y: np.ndarray) -> pd.DataFrame:
    longitude, latitude = FRAME.unproject(x, y)
    height = np.round(1000 * elevation_km(x, y), 1)
    return pd.DataFrame(
        {"longitude": longitude, "latitude": latitude, "elevation_m": height}
    ).round(6)


def _events(rng: np.random.Generator) -> pd.DataFrame:
    places = rng.uniform([-21, -21, 3], [21, 21, 12], (_EARTHQUAKES, 3))
    for swarm, centre in enumerate([(-4, 6, 6), (8, -10, 8)]):
        along, down = rng.uniform(-1, 1, (2, _SWARM, 1))
        places[swarm * _SWARM : (swarm + 1) * _SWARM] = (
            centre + along * [0.2, 1, 0] + down * [0.5, 0, 0.9]
        )
    x, y = np.array([source[:2] for source in _SOURCES.values()], float).T
    places = np.vstack([places, np.column_stack([x, y, 0.03 - elevation_km(x, y)])])
    longitude, latitude = FRAME.unproject(places[:, 0], places[:, 1])
    seconds = np.sort(rng.integers(0, 365 * 86400, len(places)))
    return pd.DataFrame(
        {
            "event": [*(str(n + 1) for n in range(_EARTHQUAKES)), *_SOURCES],
            "time": pd.Timestamp("2023-01-01", tz="UTC") + pd.to_timedelta(seconds, unit="s"),
            "longitude": longitude,
            "latitude": latitude,
            "depth_km": places[:, 2],
            "kind": ["earthquake"] * _EARTHQUAKES + [source[2] for source in _SOURCES.values()],
        }
    )
