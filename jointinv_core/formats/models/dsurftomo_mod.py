"""DSurfTomo's MOD: a line of depths, then Vs in a line for each longitude and depth."""

import numpy as np

from jointinv_core.errors import InputError
from jointinv_core.formats.bulletins.dsurftomo_control import control_grid
from jointinv_core.formats.text import Lines, is_number
from jointinv_core.geometry.frame import GEOGRAPHIC
from jointinv_core.geometry.given import GivenModel

_LEAST_NODES = 4  # the outer ones only pad the grid


def is_dsurftomo_mod(head: Lines) -> bool:
    """Rising depths, then lines of positive velocities. A table's first two rows are alike."""
    rows = [line.split() for line in head.text.iloc[:2].tolist()]
    if len(rows) < 2 or len(rows[1]) < _LEAST_NODES or not all(map(is_number, rows[0] + rows[1])):
        return False
    depths, vs = (np.array(list(map(float, row))) for row in rows)
    is_wide = len(depths) != len(vs) or len(vs) > 5
    return is_wide and len(depths) > 1 and bool((np.diff(depths) > 0).all() and (vs > 0).all())


def read_dsurftomo_mod(lines: Lines, control: Lines | None) -> GivenModel:
    """A model that is the same everywhere needs no `control` file to place it."""
    cells = lines.split()
    depths = np.concatenate([cells[:1].numbers(at, "depth") for at in range(cells.count[0])])
    rows, width = cells[1:], int(cells.count[1])
    rows.refuse(rows.count != width, f"not {width} velocities, as in the line after the depths.")
    if len(rows) % len(depths):
        raise InputError(f"{lines.path}: {len(rows)} lines do not fill {len(depths)} depths.")
    vs = np.column_stack([rows.numbers(at, "vs") for at in range(width)])
    vs = vs.reshape(len(depths), -1, width).transpose(0, 2, 1)[:, ::-1]
    if control is None:
        if (vs != vs[:, :1, :1]).any():
            raise InputError(
                f"{lines.path}: a DSurfTomo MOD does not say where it lies. Name the control file "
                f"too, as in start_model: [{lines.path.name}, DSurfTomo.in]."
            )
        return GivenModel.profile(depths, np.nan * depths, vs[:, 0, 0], below_ground=True)
    counts, (top, left), (down, across) = control_grid(control)
    if counts != (found := [width, vs.shape[2], len(depths)]):
        given = " ".join(f"{count:g}" for count in counts)
        raise InputError(f"{lines.path}: nx ny nz are {found}, but {control.path} gives {given}.")
    # The corner is the second node each way.
    north = top - down * (np.arange(width)[::-1] - 1)
    east = left + across * (np.arange(vs.shape[2]) - 1)
    return GivenModel(GEOGRAPHIC, east, north, depths, np.nan * vs, vs, below_ground=True)
