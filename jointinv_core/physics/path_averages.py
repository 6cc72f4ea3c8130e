"""The layered earth that each surface-wave path sees: the model's mean under its Fresnel zone."""

import numpy as np
from scipy import sparse

from jointinv_core.geometry.coarse import terrain_following_levels
from jointinv_core.geometry.grid import Grid
from jointinv_core.jit import jit_sum
from jointinv_core.threads import map_rows


class PathAverages:
    """Linear in the model. Two fields, such as P and S slowness, are taken at once as (node, 2).

    A datum's derivative is its zone's map times a depth profile, and is never multiplied out.
    """

    def __init__(self, grid: Grid, tops: np.ndarray, zones: sparse.csr_array) -> None:
        self.shape = zones.shape[0], len(tops), 2
        self._levels = terrain_following_levels(grid, tops)
        self._zones = []
        for level in self._levels:
            cells = zones @ level.to_columns
            weights = cells.data.astype(np.float32)
            self._zones.append(
                (cells.indptr.astype(np.int64), cells.indices.astype(np.uint32), weights)
            )
        self._operations = zones.nnz * len(tops)

    def profiles(self, fields: np.ndarray) -> np.ndarray:
        """(path, layer, 2)."""
        coarse = [
            (level.average @ fields).reshape(level.to_columns.shape[1], -1)
            for level in self._levels
        ]
        result = np.zeros(self.shape)
        flat = result.reshape(len(result), -1)

        def part(rows: slice) -> None:
            for level, (starts, cells, weights), values in zip(
                self._levels, self._zones, coarse, strict=True
            ):
                _gather(
                    starts[rows.start :], cells, weights, values, 2 * level.layers.start, flat[rows]
                )

        map_rows(part, len(result), self._operations)
        return result

    def spread(self, profiles: np.ndarray) -> np.ndarray:
        """The adjoint of `profiles`."""
        flat = profiles.reshape(self.shape[0], -1)

        def part(rows: slice) -> list[np.ndarray]:
            coarse = []
            for level, (starts, cells, weights) in zip(self._levels, self._zones, strict=True):
                layers = level.layers
                values = np.zeros((level.to_columns.shape[1], 2 * (layers.stop - layers.start)))
                _scatter(starts[rows.start :], cells, weights, values, 2 * layers.start, flat[rows])
                coarse.append(values.reshape(-1, 2))
            return coarse

        by_level = zip(self._levels, *map_rows(part, len(flat), self._operations), strict=True)
        return np.sum([level.average.T @ sum(parts) for level, *parts in by_level], axis=0)


@jit_sum
def _gather(
    starts: np.ndarray,
    cells: np.ndarray,
    weights: np.ndarray,
    values: np.ndarray,
    offset: int,
    profiles: np.ndarray,
) -> None:
    for path in range(len(profiles)):
        profile = profiles[path, offset:]
        n, stop = starts[path], starts[path + 1]
        while n + 4 <= stop:  # four cells a pass: the profile is loaded and stored less often
            a, b, c, d = cells[n], cells[n + 1], cells[n + 2], cells[n + 3]
            wa, wb, wc, wd = weights[n], weights[n + 1], weights[n + 2], weights[n + 3]
            for m in range(values.shape[1]):
                profile[m] += (
                    wa * values[a, m] + wb * values[b, m] + wc * values[c, m] + wd * values[d, m]
                )
            n += 4
        for rest in range(n, stop):
            for m in range(values.shape[1]):
                profile[m] += weights[rest] * values[cells[rest], m]


@jit_sum
def _scatter(
    starts: np.ndarray,
    cells: np.ndarray,
    weights: np.ndarray,
    values: np.ndarray,
    offset: int,
    profiles: np.ndarray,
) -> None:
    for path in range(len(profiles)):
        profile = profiles[path, offset:]
        for n in range(starts[path], starts[path + 1]):
            cell, weight = cells[n], weights[n]
            for m in range(values.shape[1]):
                values[cell, m] += weight * profile[m]
