"""First-arrival times by fast marching on the factored eikonal equation, at second order.

The time is T = r τ, with r the straight distance from the source. τ, a mean slowness, is
smooth at the source, where T is not. The Earth's curvature and the map's stretch enter as a
factor h on horizontal lengths, so every layer stays at one depth below sea level:

    (Tx² + Ty²) / h² + Tz² = s²
"""

import math

import numpy as np

from jointinv_core.jit import jit, jit_inline
from jointinv_core.physics.interpolation import even_cell, trilinear, uneven_cell

_PAD = 2  # nodes around the box that are never reached, so that stencils need no bounds check
_FAR, _CLOSED = -1, -2  # a node's place in the heap, if it is not in it
_ARC_POINTS = 12


@jit_inline
def metric(x: float, y: float, depth: float, curvature: float) -> float:
    """True length of one horizontal unit of a stereographic map, at depth."""
    return (1 - depth * curvature) / (1 + (x * x + y * y) * curvature * curvature / 4)


@jit
def march(
    x: np.ndarray,
    y: np.ndarray,
    depth: np.ndarray,
    slowness: np.ndarray,
    top: np.ndarray,
    curvature: float,
    source: np.ndarray,
) -> np.ndarray:
    """τ at every node, for a source (x, y, depth) anywhere between them.

    Waves do not pass above layer `top` (y, x); there τ continues the values below.
    """
    nz, ny, nx = slowness.shape
    row = nx + 2 * _PAD
    layer = row * (ny + 2 * _PAD)
    size = layer * (nz + 2 * _PAD)
    origin = _PAD * (layer + row + 1)
    time = np.full(size, np.inf)  # finite once a node is passed
    factor = np.zeros(size)
    place = np.full(size, _CLOSED, np.int32)
    fixed = np.zeros(size, np.bool_)
    keys, nodes, count = np.empty(slowness.size), np.empty(slowness.size, np.int32), 0
    gap = np.ones(nz + 3)  # gap[k + 1] lies above layer k
    gap[2 : nz + 1] = depth[1:] - depth[:-1]
    step = x[1] - x[0]
    h0 = metric(source[0], source[1], source[2], curvature)

    for k in range(nz):
        reach = max(step, gap[k + 1] if source[2] < depth[k] else gap[k + 2]) * 1.0001
        for j in range(ny):
            for i in range(nx):
                if k < top[j, i]:
                    continue
                n = origin + k * layer + j * row + i
                place[n] = _FAR
                dx, dy, dz = x[i] - source[0], y[j] - source[1], depth[k] - source[2]
                if max(abs(dx), abs(dy)) < 1.5 * step and abs(dz) < 1.5 * reach:
                    fixed[n] = True
                    factor[n] = _arc_factor(x, y, depth, slowness, curvature, source, dx, dy, dz)
                    r = math.sqrt(h0 * h0 * (dx * dx + dy * dy) + dz * dz)
                    _rise(keys, nodes, place, count, n, r * factor[n])
                    count += 1

    while count > 0:
        passed = nodes[0]
        time[passed] = keys[0]
        count -= 1
        _sink(keys, nodes, place, count)
        place[passed] = _CLOSED
        k0, rest = divmod(passed - origin, layer)
        j0, i0 = divmod(rest, row)
        for di, dj, dk in ((-1, 0, 0), (1, 0, 0), (0, -1, 0), (0, 1, 0), (0, 0, -1), (0, 0, 1)):
            n = passed + di + dj * row + dk * layer
            if place[n] == _CLOSED or fixed[n]:
                continue
            i, j, k = i0 + di, j0 + dj, k0 + dk
            dx, dy, dz = x[i] - source[0], y[j] - source[1], depth[k] - source[2]
            r = math.sqrt(h0 * h0 * (dx * dx + dy * dy) + dz * dz)
            h = metric(x[i], y[j], depth[k], curvature)
            side, lean = h * step, h0 * h0 / (h * r)
            sides = (side, side, side, side)
            gaps = (gap[k], gap[k + 1], gap[k + 2], gap[k + 3])
            # A node earlier than both its neighbours on an axis has the lowest time beside it, not
            # at it. Beside the source that matters, and the slope of T there is nearly known:
            # τ is level sideways, and downwards it has half the slope of the slowness.
            level_x = abs(lean * dx) if abs(dx) < 0.75 * step else 0.0
            level_y = abs(lean * dy) if abs(dy) < 0.75 * step else 0.0
            above, below = max(k - 1, 0), min(k + 1, nz - 1)
            rise = (slowness[below, j, i] - slowness[above, j, i]) / (depth[below] - depth[above])
            level_z = abs(dz / r + r * rise / (2 * slowness[k, j, i]))
            level_z = min(level_z, (depth[below] - depth[above]) / (2 * r * (below - above)))
            tau = _solve(
                _upwind(time, factor, n, 1, sides, r, lean * dx, level_x),
                _upwind(time, factor, n, row, sides, r, lean * dy, level_y),
                _upwind(time, factor, n, layer, gaps, r, dz / r, level_z),
                slowness[k, j, i],
            )
            if not tau > 0:
                tau = (
                    time[passed] + slowness[k, j, i] * (side if dk == 0 else gap[max(k, k0) + 1])
                ) / r
            if place[n] == _FAR:
                factor[n] = tau
                _rise(keys, nodes, place, count, n, r * tau)
                count += 1
            elif tau < factor[n]:
                factor[n] = tau
                _rise(keys, nodes, place, place[n], n, r * tau)

    result = np.empty(slowness.shape, np.float32)
    for k in range(nz):
        for j in range(ny):
            for i in range(nx):
                n = origin + max(k, top[j, i]) * layer + j * row + i
                slope = (factor[n] - factor[n + layer]) / gap[top[j, i] + 2]
                result[k, j, i] = factor[n] + (slope * gap[top[j, i] + 1] if k < top[j, i] else 0)
    return result


Upwind = tuple[float, float, float, float]


@jit_inline
def _upwind(
    time: np.ndarray,
    factor: np.ndarray,
    n: int,
    stride: int,
    gaps: tuple[float, float, float, float],
    r: float,
    r_slope: float,
    level: float,
) -> Upwind:
    """Along one axis, the slope of T away from the earlier neighbour is a τ - b.

    Returns a, b, that neighbour's time, and `level`, the `a` to use if it does not count.
    """
    if time[n - stride] < time[n + stride]:
        towards, near, far = -stride, gaps[1], gaps[0]
    else:
        towards, near, far, r_slope = stride, gaps[2], gaps[3], -r_slope
    earlier = time[n + towards]
    if earlier == np.inf:
        return level, 0.0, earlier, level
    if time[n + 2 * towards] <= earlier:
        both = near + far
        scale = r / (near * far * both)
        b = scale * (factor[n + towards] * both * both - factor[n + 2 * towards] * near * near)
        return scale * (near + both) * far + r_slope, b, earlier, level
    return r / near + r_slope, r * factor[n + towards] / near, earlier, level


@jit_inline
def _solve(first: Upwind, second: Upwind, third: Upwind, slowness: float) -> float:
    """τ from Σ (a τ - b)² = s², dropping late neighbours until the wave comes from all the rest."""
    if first[2] > second[2]:
        first, second = second, first
    if second[2] > third[2]:
        second, third = third, second
    if first[2] > second[2]:
        first, second = second, first
    a1, b1, a2, b2, a3, b3 = first[0], first[1], second[0], second[1], third[0], third[1]
    for attempt in range(3):
        aa, ab = a1 * a1 + a2 * a2 + a3 * a3, a1 * b1 + a2 * b2 + a3 * b3
        discriminant = ab * ab - aa * (b1 * b1 + b2 * b2 + b3 * b3 - slowness * slowness)
        if discriminant >= 0:
            tau = (ab + math.sqrt(discriminant)) / aa
            if a1 * tau >= b1 and a2 * tau >= b2 and a3 * tau >= b3:
                return tau
        if attempt == 0:
            a3, b3 = third[3], 0.0
        else:
            a2, b2 = second[3], 0.0
    return 0.0


@jit
def _arc_factor(
    x: np.ndarray,
    y: np.ndarray,
    depth: np.ndarray,
    slowness: np.ndarray,
    curvature: float,
    source: np.ndarray,
    dx: float,
    dy: float,
    dz: float,
) -> float:
    """τ of a node close to the source: that of the quickest parabola that sags between them.

    Cells may be far wider than tall, and a straight ray would then miss the dive within one.
    """
    h0 = metric(source[0], source[1], source[2], curvature)
    across = h0 * math.hypot(dx, dy)
    r = math.hypot(across, dz)
    best, best_sag, sag, stride = np.inf, 0.0, 0.0, 0.16 * across
    for _ in range(16):
        total, k = 0.0, 0
        for point in range(_ARC_POINTS):
            t = (point + 0.5) / _ARC_POINTS
            px, py = source[0] + t * dx, source[1] + t * dy
            pz = source[2] + t * dz + 4 * sag * t * (1 - t)
            i, u = even_cell(x, px)
            j, v = even_cell(y, py)
            k, w = uneven_cell(depth, pz, k)
            flat = across * metric(px, py, pz, curvature) / h0
            length = math.hypot(flat, dz + 4 * sag * (1 - 2 * t)) / r if r > 0 else 1.0
            total += length * trilinear(slowness, k, j, i, w, v, u)[0] / _ARC_POINTS
        if total < best:
            best, best_sag = total, sag
        else:
            stride *= -0.5
        sag = max(best_sag + stride, 0.0)
    return best


@jit_inline
def _rise(
    keys: np.ndarray, nodes: np.ndarray, place: np.ndarray, slot: int, node: int, key: float
) -> None:
    """Put `node` into the heap at `slot` or above."""
    while slot > 0 and keys[(slot - 1) >> 1] > key:
        parent = (slot - 1) >> 1
        keys[slot], nodes[slot] = keys[parent], nodes[parent]
        place[nodes[slot]] = slot
        slot = parent
    keys[slot], nodes[slot], place[node] = key, node, slot


@jit_inline
def _sink(keys: np.ndarray, nodes: np.ndarray, place: np.ndarray, count: int) -> None:
    """Fill the top of the heap with the entry at `count`, which has just left its end."""
    key, node, slot = keys[count], nodes[count], 0
    while 2 * slot + 1 < count:
        child = 2 * slot + 1
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[slot], nodes[slot] = keys[child], nodes[child]
        place[nodes[slot]] = slot
        slot = child
    keys[slot], nodes[slot], place[node] = key, node, slot
