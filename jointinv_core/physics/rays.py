"""Rays down the gradient of a time field, as rows of derivatives."""

import math

import numpy as np

from jointinv_core.jit import jit
from jointinv_core.physics.eikonal import metric
from jointinv_core.physics.interpolation import even_cell, trilinear, uneven_cell
from jointinv_core.physics.sparse_rows import SparseRows, accumulate, append_row
from jointinv_core.physics.time_field import TimeField

_STEP_CELLS = 0.5
_AGREEMENT = 0.1  # of a ray's own time with the field's; a ray further off has failed


def trace(
    field: TimeField, slowness: np.ndarray, points: np.ndarray
) -> tuple[SparseRows, np.ndarray]:
    """The derivatives of each point's time by ln(slowness) at every node, and which rays failed.

    A ray that is trapped is finished in a straight line and counted as failed. Each row is
    scaled to sum to the field's time, which makes it exact for a uniform change of slowness.
    """
    grid, box = field.ground.grid, field.box
    starts, inside, values, failed = _trace(
        *field.axes,
        field.factor,
        np.ascontiguousarray(slowness[box]),
        np.ascontiguousarray(field.ground.ceiling[box[1:]]),
        grid.frame.curvature,
        field.source,
        np.array(points, order="C"),
        field.sample(points)[:, 3].copy(),
    )
    k, j, i = (index.astype(np.uint32) for index in np.ogrid[box])
    nodes = ((k * len(grid.y) + j) * len(grid.x) + i).ravel()
    return SparseRows(starts, nodes[inside], values, grid.size), failed


@jit
def _trace(
    x: np.ndarray,
    y: np.ndarray,
    depth: np.ndarray,
    factor: np.ndarray,
    slowness: np.ndarray,
    ceiling: np.ndarray,
    curvature: float,
    source: np.ndarray,
    points: np.ndarray,
    times: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    nz, ny, nx = factor.shape
    starts, failed = np.zeros(len(points) + 1, np.int64), np.zeros(len(points), np.bool_)
    columns, values = np.empty(0, np.uint32), np.empty(0, np.float32)
    row, touched = np.zeros(factor.size), np.empty(factor.size, np.uint32)
    limit = int(4 * (nx + ny + nz) / _STEP_CELLS)
    path, flat = np.empty((2 * limit, 3)), slowness.ravel()

    for ray in range(len(points)):
        length = _follow(x, y, depth, factor, ceiling, curvature, source, points[ray], path)
        count, k, total = 0, 0, 0.0
        for n in range(length - 1):
            dx, dy = path[n + 1, 0] - path[n, 0], path[n + 1, 1] - path[n, 1]
            dz = path[n + 1, 2] - path[n, 2]
            px, py, pz = path[n, 0] + dx / 2, path[n, 1] + dy / 2, path[n, 2] + dz / 2
            segment = math.sqrt(metric(px, py, pz, curvature) ** 2 * (dx * dx + dy * dy) + dz * dz)
            i, u = even_cell(x, px)
            j, v = even_cell(y, py)
            k, w = uneven_cell(depth, pz, k)
            for corner in range(8):
                a, b, c = corner & 1, (corner >> 1) & 1, corner >> 2
                share = (u if a else 1 - u) * (v if b else 1 - v) * (w if c else 1 - w)
                node = ((k + c) * ny + j + b) * nx + i + a
                count = accumulate(row, touched, count, node, share * segment * flat[node])
                total += share * segment * flat[node]

        failed[ray] = length > limit or abs(total - times[ray]) > _AGREEMENT * times[ray]
        starts[ray + 1] = starts[ray] + count
        columns, values = append_row(
            columns, values, starts[ray], row, touched[:count], total, times[ray]
        )
    return starts, columns[: starts[-1]], values[: starts[-1]].copy(), failed


@jit
def _follow(
    x: np.ndarray,
    y: np.ndarray,
    depth: np.ndarray,
    factor: np.ndarray,
    ceiling: np.ndarray,
    curvature: float,
    source: np.ndarray,
    start: np.ndarray,
    path: np.ndarray,
) -> int:
    """Fill `path` from `start` to the source by midpoint steps; return its number of points.

    Past the middle of `path` the ray gives up and heads straight for the source.
    """
    side, h2 = x[1] - x[0], metric(source[0], source[1], source[2], curvature) ** 2
    px, py, pz, k, length = start[0], start[1], start[2], 0, 0
    while length < len(path) - 1:
        path[length, 0], path[length, 1], path[length, 2] = px, py, pz
        length += 1
        qx, qy, qz, step = px, py, pz, 0.0
        for stage in range(2):
            i, u = even_cell(x, qx)
            j, v = even_cell(y, qy)
            k, w = uneven_cell(depth, qz, k)
            tall = depth[k + 1] - depth[k]
            dx, dy, dz = qx - source[0], qy - source[1], qz - source[2]
            r2 = h2 * (dx * dx + dy * dy) + dz * dz
            if stage == 0 and r2 <= (_STEP_CELLS * min(side, tall)) ** 2:
                path[length, 0], path[length, 1], path[length, 2] = source[0], source[1], source[2]
                return length + 1
            if 2 * length <= len(path):
                tau, by_u, by_v, by_w = trilinear(factor, k, j, i, w, v, u)
                scale = metric(qx, qy, qz, curvature) ** 2
                dx = (tau * h2 * dx + r2 * by_u / side) / scale
                dy = (tau * h2 * dy + r2 * by_v / side) / scale
                dz = tau * dz + r2 * by_w / tall
            norm = max(math.sqrt(dx * dx + dy * dy + dz * dz), 1e-300)
            if stage == 0:
                step = _STEP_CELLS * min(side, tall * norm / max(abs(dz), 1e-300), math.sqrt(r2))
            share = step * (stage + 1) / (2 * norm)
            qx = min(max(px - share * dx, x[0]), x[-1])
            qy = min(max(py - share * dy, y[0]), y[-1])
            south = ceiling[j, i] + u * (ceiling[j, i + 1] - ceiling[j, i])
            north = ceiling[j + 1, i] + u * (ceiling[j + 1, i + 1] - ceiling[j + 1, i])
            qz = min(max(pz - share * dz, south + v * (north - south)), depth[-1])
        px, py, pz = qx, qy, qz
    return length
