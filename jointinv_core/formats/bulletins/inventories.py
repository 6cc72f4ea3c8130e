"""The sensors' places in every inventory that ObsPy reads: StationXML, dataless SEED and others."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jointinv_core.formats.bulletins.catalogues import numbered
from jointinv_core.formats.channel_codes import is_ground_motion
from jointinv_core.formats.dates import from_epoch
from jointinv_core.formats.obspy_files import read_with_obspy

_COLUMNS = ["station", "location", "longitude", "latitude", "elevation_m", "since"]


def read_inventory(path: Path) -> tuple[str, dict[str, pd.DataFrame]] | None:
    """The format's name, with one row a channel and epoch; None if ObsPy does not know it."""
    if (found := read_with_obspy("inventory", path)) is None:
        return None
    title, inventory = found
    rows = [
        (f"{network.code}.{station.code}".lstrip("."), *sensor)
        for network in inventory
        for station in network
        for sensor in _sensors(station)
    ]
    stations = numbered(rows, _COLUMNS, f"{path}, channel")
    stations["since"] = from_epoch(stations["since"].to_numpy(float)).array
    return title, {"stations": stations}


def sensor_elevation_m(station: Any, channel: Any) -> float:
    """The height of a channel's sensor, with its burial counted once.

    By the standard a channel's elevation is the sensor's, but many files repeat the ground's there.
    """
    elevation, burial = float(channel.elevation), float(channel.depth or 0)
    repeats_the_ground = abs(elevation - station.elevation) < abs(burial) / 2
    return elevation - burial if repeats_the_ground else elevation


def _sensors(station: Any) -> list[tuple]:
    seismic = [channel for channel in station if is_ground_motion(channel.code)]
    return [
        _sensor(channel.location_code.strip("- "), channel, sensor_elevation_m(station, channel))
        for channel in seismic or station.channels
    ] or [_sensor("", station, float(station.elevation))]


def _sensor(location: str, place: Any, elevation_m: float) -> tuple:
    since = np.nan if place.start_date is None else place.start_date.timestamp
    return (location, float(place.longitude), float(place.latitude), elevation_m, since)
