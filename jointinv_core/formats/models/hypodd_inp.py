"""The layered model in hypoDD's control file."""

from itertools import pairwise

import numpy as np

from jointinv_core.errors import InputError
from jointinv_core.formats.text import Lines, is_number
from jointinv_core.geometry.given import GivenModel

_END = -9


def is_hypodd_inp(head: Lines) -> bool:
    first = head.text.iloc[0].strip()
    return first.startswith("hypoDD_2") or (first.startswith("*") and _layers(head) is not None)


def read_hypodd_inp(lines: Lines) -> GivenModel:
    if (layers := _layers(lines)) is None:
        raise InputError(f"{lines.path}: this hypoDD control file holds no layered model.")
    top, vp, ratio = layers
    return GivenModel.profile(top, vp, vp / ratio).as_layers()


def _layers(lines: Lines) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Tops, Vp and Vp/Vs: as `count ratio` and two lines, or as three lines that end in -9."""
    words = (line.split() for line in lines.text.tolist())
    rows = [list(map(float, row)) for row in words if all(map(is_number, row))]
    for (first, second), third in zip(pairwise(rows), rows[2:], strict=False):
        if len(first) == 2 and first[0] == len(second) == len(third):
            top, vp, ratio = second, third, first[1:]
        elif len(first) == len(second) == len(third) and first[-1] == second[-1] == _END:
            top, vp, ratio = first[:-1], second[:-1], third[:-1]
        else:
            continue
        if min(ratio, default=0) > 1:
            return np.array(top), np.array(vp), np.array(ratio)
    return None
