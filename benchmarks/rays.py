"""Rays up to 100 km long in a known field. Ours also builds the rows of derivatives."""

from collections.abc import Iterator

import numpy as np
from fteikpy import Eikonal3D

from benchmarks.crust import GRADIENT, GRID, SMOOTH, TOP, rms_ms, smooth_times
from benchmarks.race import Record, race
from jointinv_core.physics.rays import trace
from jointinv_core.physics.time_field import Ground, TimeField

_RAYS = 3000


def run() -> Iterator[Record]:
    source, slowness = np.array([80.3, 110.7, 0.0]), 1 / SMOOTH
    points = np.random.default_rng(0).uniform([10, 40, 2], [150, 180, 20], (_RAYS, 3))
    field = TimeField.solve(Ground.around(GRID, source[None]), slowness, source, points)
    cells = (SMOOTH[:-1, :-1, :-1] + GRADIENT / 2).transpose(0, 2, 1).copy()
    theirs = Eikonal3D(cells, (1.0, 2.0, 2.0)).solve(source[[2, 0, 1]], return_gradient=True)
    seconds, (rows, paths) = race(
        lambda: trace(field, slowness, points)[0], lambda: theirs.raytrace(points[:, [2, 0, 1]])
    )
    along = [
        np.linalg.norm(np.diff(p, axis=0), axis=1)
        @ (1 / (TOP + GRADIENT * (p[1:, 0] + p[:-1, 0]) / 2))
        for p in paths
    ]
    truth = smooth_times(source, points)
    errors = (rms_ms(times - truth) for times in (rows.dot(np.ones(GRID.size)), np.array(along)))
    note = "Our rows are scaled to the field's times, so their error is the field's."
    yield Record(f"{_RAYS:,} rays", "fteikpy", *seconds, *errors, "ms RMS of their times", note)
