"""Where the rows of a table lie: distances between them, and their heights from the terrain."""

import logging

import numpy as np
import pandas as pd

from jointinv_core.errors import InputError
from jointinv_core.geometry.frame import EARTH_RADIUS_KM, LOCAL, place_columns
from jointinv_core.geometry.given import Relief
from jointinv_core.store.tables import reject

log = logging.getLogger(__name__)


def points_m(table: pd.DataFrame) -> np.ndarray:
    """Cartesian points at sea level, good for the distance between rows that are near."""
    east, north = table[place_columns(table)].to_numpy(float).T
    if "longitude" not in table:
        return np.c_[east, north]
    east, north = np.radians(east), np.radians(north)
    direction = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return 1000 * EARTH_RADIUS_KM * direction


def reject_unplaced(table: pd.DataFrame) -> pd.DataFrame:
    return reject(table, table[place_columns(table)].isna().any(axis=1), "no coordinates")


def with_ground_heights(name: str, table: pd.DataFrame, relief: Relief | None) -> pd.DataFrame:
    """`table` with missing elevations taken from the terrain, where that covers them."""
    if relief is None or table.empty:
        return table
    if (relief.crs == LOCAL) != ("x_m" in table):
        units = ("metres", "degrees") if relief.crs == LOCAL else ("degrees", "metres")
        raise InputError(
            f"The topography is in {units[0]}, but the {name} table is in {units[1]}. Use one kind "
            "of coordinates throughout, and head their columns longitude, latitude or x_m, y_m."
        )
    elevation = table["elevation_m"].to_numpy(float, copy=True)
    if (missing := np.isnan(elevation)).any():
        elevation[missing] = relief.sample(*table[place_columns(table)].to_numpy(float)[missing].T)
        filled = np.isfinite(elevation[missing]).sum()
        log.info(
            "%s: %d of %d missing elevations taken from the topography", name, filled, missing.sum()
        )
    return table.assign(elevation_m=elevation)
