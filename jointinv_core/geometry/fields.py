"""Named values on the grid, read at any point."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates

from jointinv_core.geometry.grid import Grid

# Of a cell: a point this near a face is on it. It covers a round trip through the projection, and
# is too small to matter to the values.
_ROUNDING = 1e-4


@dataclass(frozen=True)
class Fields:
    grid: Grid
    values: Mapping[str, np.ndarray]  # each (depth, y, x), and finite in the air too
    flags: Collection[str] = ()  # those that are 0 or 1, and so take the nearest node's value

    def at(self, name: str, x: np.ndarray, y: np.ndarray, depth: np.ndarray | float) -> np.ndarray:
        """Linear between nodes. The air takes the ground's value, and the outside the edge's."""
        grid = self.grid
        in_rock = np.maximum(depth, grid.ground_depth(x, y))
        layer = np.interp(in_rock, grid.depth, np.arange(len(grid.depth)))
        index = np.broadcast_arrays(
            layer, (y - grid.y[0]) / grid.spacing, (x - grid.x[0]) / grid.spacing
        )
        order = 0 if name in self.flags else 1
        return map_coordinates(self.values[name], index, order=order, mode="nearest")

    def in_box(self, x: np.ndarray, y: np.ndarray, depth: np.ndarray | float) -> np.ndarray:
        """Which points lie within the grid, be it in its rock or in its air."""
        grid = self.grid

        def within(place: np.ndarray | float, axis: np.ndarray) -> np.ndarray:
            slack = _ROUNDING * (axis[1] - axis[0])
            return (axis[0] - slack <= place) & (axis[-1] + slack >= place)

        return within(x, grid.x) & within(y, grid.y) & within(depth, grid.depth)

    def in_rock(self, x: np.ndarray, y: np.ndarray, depth: np.ndarray | float) -> np.ndarray:
        """Which points lie within the grid, and on or under the ground."""
        ground = self.grid.ground_depth(x, y) - _ROUNDING * self.grid.depth_spacing
        return self.in_box(x, y, depth) & (ground <= depth)


def into_air(grid: Grid, values: np.ndarray) -> np.ndarray:
    """`values` with the highest rock of each column continued upwards."""
    highest = np.argmin(grid.in_air, axis=0)[None]
    return np.where(grid.in_air, np.take_along_axis(values, highest, axis=0), values)
