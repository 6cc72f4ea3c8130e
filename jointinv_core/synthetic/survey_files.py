"""The basin-and-range survey as the files that a user would have."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from jointinv_core.store.atomic import atomic
from jointinv_core.store.tables import write_table
from jointinv_core.store.volumes import volume, write_volume
from jointinv_core.synthetic.basin_and_range import (
    FRAME,
    as_observed,
    elevation_km,
    exact_tables,
    true_model,
)
from jointinv_core.synthetic.noise import write_noise_inventory, write_noise_records

_FREQUENCIES_HZ = np.geomspace(0.07, 1.5, 24)


def write_survey(folder: Path) -> None:
    """The survey's files, and under `truth/` the model and events that they were made from."""
    model = true_model()
    exact = exact_tables(model, 1 / _FREQUENCIES_HZ)
    tables = as_observed(exact)
    stations, events, picks = (tables[name] for name in ("stations", "events", "picks"))

    curves = np.zeros((len(stations), len(stations), len(_FREQUENCIES_HZ)))
    velocity = exact["dispersion"]["velocity_km_s"].to_numpy()
    curves[np.triu_indices(len(stations), 1)] = velocity.reshape(-1, len(_FREQUENCIES_HZ))
    write_noise_records(folder / "noise", stations, _FREQUENCIES_HZ, curves)
    write_noise_inventory(folder / "stations.xml", stations)

    natural = events["kind"] == "earthquake"
    of_shots = picks["event"].isin(events["event"][~natural])
    texts = {
        "earthquakes.pha": _phase_file(events[natural], picks),
        "dt.cc": _correlation_file(tables["differential_times"]),
        "shots.csv": _csv(events[~natural]),
        "shot_picks.csv": _csv(picks[of_shots]),
        "gravity.csv": _csv(tables["gravity"]),
    }
    for name, text in texts.items():
        with atomic(folder / name) as partial:
            partial.write_text(text, encoding="utf-8")

    longitude, latitude = np.arange(-116.9, -116.1, 0.005), np.arange(38.68, 39.32, 0.005)
    height = 1000 * elevation_km(*FRAME.project(*np.meshgrid(longitude, latitude)))
    terrain = xr.Dataset(
        {"z": (("lat", "lon"), height, {"units": "m"})}, {"lat": latitude, "lon": longitude}
    )
    write_volume(folder / "terrain.nc", terrain)

    fields = {"vp": (model.vp, "km/s"), "vs": (model.vs, "km/s"), "vp_vs": (model.vp_vs, "1")}
    write_volume(folder / "truth" / "model.nc", volume(model.grid, fields))
    write_table(folder / "truth" / "events.parquet", exact["events"])


def _csv(table: pd.DataFrame) -> str:
    return str(table.dropna(axis=1, how="all").to_csv(index=False, float_format="%.6f"))


def _phase_file(events: pd.DataFrame, picks: pd.DataFrame) -> str:
    """hypoDD's phase.dat."""
    lines, by_event = [], picks.groupby("event")
    for e in events.itertuples():
        place = f"{e.latitude:.4f} {e.longitude:.4f} {e.depth_km:.2f}"
        time = f"{e.time:%Y %m %d %H %M %S}.{e.time.microsecond // 10_000:02}"
        lines.append(f"# {time} {place} 1.5 0 0 0 {e.event}")
        for pick in by_event.get_group(e.event).itertuples():
            lines.append(f"{_code(pick.station)} {pick.travel_time_s:.3f} 1.0 {pick.phase}")
    return "\n".join(lines) + "\n"


def _correlation_file(pairs: pd.DataFrame) -> str:
    """hypoDD's dt.cc."""
    lines = []
    for (first, second), rows in pairs.groupby(["event_1", "event_2"], sort=False):
        lines.append(f"# {first} {second} 0.0")
        lines += [
            f"{_code(row.station)} {row.dt_s:.4f} 0.9 {row.phase}" for row in rows.itertuples()
        ]
    return "\n".join(lines) + "\n"


def _code(station: str) -> str:
    return station.partition(".")[2]
