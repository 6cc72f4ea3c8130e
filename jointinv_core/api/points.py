"""The user's points, placed in the model."""

from typing import Any

import numpy as np
import pandas as pd

from jointinv_core.errors import InputError
from jointinv_core.geometry.grid import Grid


def as_table(given: Any, argument: str) -> pd.DataFrame:
    """From a data frame, or a mapping of columns of which any or all may be single numbers."""
    try:
        single = isinstance(given, dict) and all(map(np.isscalar, given.values()))
        return pd.DataFrame([given] if single else given)
    except (TypeError, ValueError) as error:
        raise InputError(f"{argument}: not a table of points ({error}).") from None


def positions(table: pd.DataFrame, grid: Grid, argument: str) -> np.ndarray:
    """(x, y, depth) of each row. One of no height is on the ground, unless it is an earthquake."""

    def numbers(column: str) -> np.ndarray:
        try:
            return table[column].to_numpy(float, na_value=np.nan)
        except (TypeError, ValueError):
            raise InputError(f"{argument}: {column} holds something other than numbers.") from None

    if missing := [name for name in grid.frame.columns if name not in table]:
        wanted = " and ".join(grid.frame.columns)
        raise InputError(f'{argument}: no column "{missing[0]}". This model is placed by {wanted}.')
    heights = [name for name in ("depth_km", "elevation_m") if name in table]
    if len(heights) != 1:
        raise InputError(
            f"{argument}: give either depth_km (below sea level) or elevation_m. "
            "NaN there puts a point on the ground."
        )
    x, y = grid.frame.project(*map(numbers, grid.frame.columns))
    depth = numbers("depth_km") if "depth_km" in heights else -numbers("elevation_m") / 1000
    grounded = np.isnan(depth) & np.isfinite(x + y)
    if "kind" in table:
        grounded &= ~table["kind"].isin(["earthquake"]).to_numpy(bool)
    points = np.column_stack([x, y, depth])
    points[grounded, 2] = grid.ground_depth(x[grounded], y[grounded])
    return points


def labels(table: pd.DataFrame) -> pd.Index:
    """The names of the rows if they are events or stations, and else the table's index."""
    named = [column for column in ("event", "station") if column in table]
    return pd.Index(table[named[0]]) if len(named) == 1 else table.index
