"""From the sensors in noise records to named and placed stations."""

import logging

import numpy as np
import pandas as pd

from jointinv_core.geometry.frame import Frame, place_columns

log = logging.getLogger(__name__)

_SAME_PLACE = 0.01  # of the distance to the nearest other station


def place_sensors(sensors: pd.DataFrame, listed: pd.DataFrame | None) -> pd.DataFrame:
    """A row of the stations table for each sensor, indexed by NET.STA.LOC; NaN if unplaced.

    `sensors` has a row a sensor and day: `sensor`, and what its headers give for `longitude`,
    `latitude` and `elevation_m`. A station in `listed`, as NET.STA.LOC, NET.STA or STA, takes its
    name and place from there. The others are NET.STA, with the location code only where the
    sensors of one station stand apart.
    """
    usual = sensors.value_counts(dropna=False).reset_index().drop(columns="count")
    usual = usual.sort_values("longitude", key=pd.Series.isna, kind="stable")
    placed = usual.drop_duplicates("sensor").set_index("sensor").sort_index()
    rows = _listed_rows(placed.index, listed)
    if len(rows) and "longitude" not in rows:  # a local survey, where headers are of no use
        return rows.reindex(placed.index).fillna({"station": _station_codes(placed.index)})
    placed = placed.assign(station=_station_codes(placed.index))
    own = placed.drop(rows.index)
    if own["longitude"].notna().all() and len(own):
        apart = _spread_out(own, placed)
        own = own.assign(station=own["station"].mask(apart, own.index.str.rstrip(".")))
        days = usual[usual["sensor"].isin(own.index)].dropna().set_index("sensor")
        days = days.assign(station=days.index)
        for name in days.index[_spread_out(days, placed)].unique():
            log.warning("%s moved during its records; its most frequent place is used", name)
    return pd.concat([rows, own]) if len(rows) else own


def pair_distances(stations: pd.DataFrame, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    frame, by_name = Frame.around(stations), stations.set_index("station")
    return frame.distance(frame.positions(by_name.loc[first]), frame.positions(by_name.loc[second]))


def _station_codes(sensors: pd.Index) -> pd.Series:
    return pd.Series([sensor.rpartition(".")[0].lstrip(".") for sensor in sensors], sensors)


def _listed_rows(sensors: pd.Index, listed: pd.DataFrame | None) -> pd.DataFrame:
    if listed is None:
        return pd.DataFrame()
    listed = listed.dropna(subset=place_columns(listed)).drop_duplicates("station")
    known, codes = set(listed["station"]), _station_codes(sensors)
    bare = codes.str.rpartition(".")[2]
    networks = codes.groupby(bare).transform("nunique")
    names = {}
    for sensor in sensors:
        forms = [sensor, codes[sensor], *([bare[sensor]] if networks[sensor] == 1 else [])]
        if matches := [form for form in forms if form in known]:
            names[sensor] = matches[0]
    rows = listed.set_index("station", drop=False).loc[list(names.values())]
    return rows.set_axis(list(names))


def _spread_out(rows: pd.DataFrame, everyone: pd.DataFrame) -> np.ndarray:
    """Whether the rows that share each row's `station` are in different places."""
    everyone = everyone.dropna(subset="longitude")
    frame = Frame.around(everyone)
    places, others = frame.positions(rows), frame.positions(everyone)
    apart = np.zeros(len(rows), bool)
    for station, members in rows.groupby("station").indices.items():
        is_other = (everyone["station"] != station) & (everyone.index != station)
        distance = frame.distance(places[members[0]], others[is_other.to_numpy()])
        nearest = distance.min() if len(distance) else 0.0
        apart[members] = np.linalg.norm(np.ptp(places[members, :2], axis=0)) > _SAME_PLACE * nearest
    return apart
