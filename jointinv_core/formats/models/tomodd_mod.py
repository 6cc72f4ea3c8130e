"""tomoDD's MOD: bld nx ny nz, the three axes, then Vp and perhaps Vp/Vs with x fastest."""

from dataclasses import replace

import numpy as np
import pandas as pd

from jointinv_core.errors import InputError
from jointinv_core.formats.models.lattice import could_be_degrees
from jointinv_core.formats.text import Lines, is_number
from jointinv_core.geometry.frame import GEOGRAPHIC, Frame
from jointinv_core.geometry.given import GivenModel
from jointinv_core.study.inputs import StartModelSource

_HIGHEST_MEDIAN_VP_VS = 2.6


def is_tomodd_mod(head: Lines) -> bool:
    step, *counts = head.text.iloc[0].split()
    is_step = is_number(step) and 0 < float(step) <= 1
    return is_step and len(counts) == 3 and all(word.isdecimal() for word in counts)


def read_tomodd_mod(lines: Lines, source: StartModelSource) -> GivenModel:
    """The axes are km from `source.origin` if that is given, and otherwise degrees."""
    path, values = lines.path, _numbers(lines)
    counts, values = values[1:4], values[4:]
    nodes, left = counts.prod(), len(values) - counts.sum()
    if counts.min() < 1 or left not in (nodes, 2 * nodes):
        raise InputError(
            f"{path}: line 1 announces {nodes:,.0f} nodes, but {max(left, 0):,.0f} values follow "
            "the axes. Expected Vp at each node, and then Vp/Vs or nothing."
        )
    east, north, depth, values = np.split(values, np.cumsum(counts).astype(int))
    vp, *ratio = values.reshape(-1, len(depth), len(north), len(east))
    if ratio and not (ratio[0].min() > 0 and np.median(ratio[0]) < _HIGHEST_MEDIAN_VP_VS):
        raise InputError(f"{path}: the values after those of Vp are not Vp/Vs.")
    model = GivenModel(GEOGRAPHIC, east, north, depth, vp, vp / (ratio[0] if ratio else np.nan))
    if source.origin:
        if abs(source.origin[1]) > 90 or abs(source.origin[0]) > 360:
            raise InputError(f"{path}: origin is not a longitude followed by a latitude.")
        frame = Frame.around(pd.DataFrame([source.origin], columns=["longitude", "latitude"]))
        return replace(model, crs=frame.crs, rotation_deg=source.rotation_deg)
    around_zero = all(axis.min() <= 0 <= axis.max() for axis in (east, north))
    if around_zero or not could_be_degrees(east, north):
        raise InputError(
            f"{path}: this tomoDD MOD is in km. Give wlon, wlat and rota of its control file, as "
            f"in start_model: {{path: {path.name}, origin: [-120.5, 35.96], rotation_deg: 0}}."
        )
    return model


def _numbers(lines: Lines) -> np.ndarray:
    """All of them in a row: Fortran reads on across the ends of lines."""
    rows = lines.split()
    each = np.arange(len(rows.words))
    cells = replace(rows, line=rows.line.repeat(rows.count), start=each, count=np.ones_like(each))
    values = cells.numbers(0, "MOD holds nothing else")
    cells.refuse(np.isnan(values), "a value is missing.")
    return values
