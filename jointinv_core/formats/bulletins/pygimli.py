"""pyGIMLi's unified data format, for first breaks: counted points, then counted picks."""

import logging
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from jointinv_core.errors import InputError
from jointinv_core.formats.text import Cells, Lines, is_number

log = logging.getLogger(__name__)

_AXES = {1: ["x"], 2: ["x", "y"], 3: ["x", "y", "z"]}
_PICK_COLUMNS = ["s", "g", "t"]
_PER_SECOND = {"": 1.0, "s": 1.0, "ms": 1e3}
_HIGHEST_GROUND_M = 9000


def is_pygimli(head: Lines) -> bool:
    rows = _rows(head[:50])
    if len(rows) < 2 or rows.count[0] != 1 or not rows.row(0)[0].isdecimal():
        return False
    return rows.count[1] in _AXES and all(map(is_number, rows.row(1)))


def read_pygimli(lines: Lines) -> dict[str, pd.DataFrame]:
    """Stations, shots and P picks. Any points of terrain that follow the picks are passed over."""
    points, rest = _counted(_rows(lines), "points", lines)
    rows, rest = _counted(rest, "picks", lines)
    rest[:1].refuse(rest.count[:1] != 1, f"more picks than the {len(rows)} that were announced.")
    places, is_profile = _places(points, lines)
    columns = _pick_columns(rows, lines)
    shot, geophone = (_point_numbers(rows, columns[name], len(points)) for name in "sg")

    # Every profile is laid along x, so two different ones must clash and not be overlaid.
    prefix = "line" if is_profile else re.sub(r"\W", "_", lines.path.stem)
    names = np.array([f"{prefix}-{number + 1}" for number in range(len(points))])
    x, y, height = places.T
    height = height if height.any() else np.full(len(points), np.nan)
    reason = pd.Series(None, range(len(rows)), "string")
    reason[(places[shot] == places[geophone]).all(axis=1)] = "shot and geophone at one place"
    if "valid" in columns:
        reason[columns["valid"] == 0] = "marked invalid"
    stations = points.frame(station=names, x_m=x, y_m=y, elevation_m=height)
    events = points.frame(event=names, x_m=x, y_m=y, depth_km=-height / 1000, kind="shot")
    picks = rows.frame(
        event=names[shot],
        station=names[geophone],
        phase="P",
        travel_time_s=columns["t"],
        sigma_s=columns.get("err", np.nan),
        rejected=reason,
    )
    return {
        "picks": picks,
        "stations": stations.iloc[np.unique(geophone)],
        "events": events.iloc[np.unique(shot)],
    }


def _rows(lines: Lines) -> Cells:
    """Without comments."""
    kept = lines[~lines.marked()]
    return replace(kept, text=kept.text.str.replace("#.*", "", regex=True)).split()


def _counted(rows: Cells, what: str, lines: Lines) -> tuple[Cells, Cells]:
    """The rows that the first one counts, and those after them."""
    if not len(rows):
        raise InputError(f"{lines.path}: the file ends before the number of {what}.")
    is_count = rows.count[0] == 1 and rows.row(0)[0].isdecimal()
    rows.refuse([not is_count], f"expected the number of {what}. Is the count above right?")
    count = int(rows.row(0)[0])
    rows.refuse([count == 0], f"the file has no {what}.")
    block = rows[1 : count + 1]
    uneven = block.count != block.count[:1]
    block.refuse(uneven, f"not as many columns as in the first of the {count} {what} announced.")
    rows.refuse([len(block) < count], f"{count} {what} are announced, but {len(block)} follow.")
    return block, rows[count + 1 :]


def _heading(block: Cells, lines: Lines) -> list[str]:
    """The words of the comment just above a block, if there is one."""
    above = lines[lines.text.index < block.line[0]][-1:]
    return above.unmarked().text.iloc[0].lower().split() if above.marked()[0] else []


def _places(points: Cells, lines: Lines) -> tuple[np.ndarray, bool]:
    """East, north and height, and whether the file gives only distance along a profile."""
    heading = [word.removesuffix("/m") for word in _heading(points, lines)]
    named = len(heading) == points.count[0] and set(heading) <= set("xyz")
    places = np.zeros((len(points), 3))
    for column, axis in enumerate(heading if named else _AXES[points.count[0]]):
        places[:, "xyz".index(axis)] = points.numbers(column, axis)
    points.refuse(np.isnan(places).any(axis=1), "a coordinate is missing.")
    if not places[:, 2].any() and (points.count[0] == 2 or _y_is_height(places)):
        if points.count[0] == 3:
            log.info("%s: z is 0 and y follows x, so y is taken as height", lines.path)
        return places[:, [0, 2, 1]], True
    return places, points.count[0] < 3


def _y_is_height(places: np.ndarray) -> bool:
    """pyGIMLi saves a profile as x, height, 0. No profile is as steep as a map can be."""
    x, y, _ = np.unique(places, axis=0).T
    if not y.any() or abs(y).max() > _HIGHEST_GROUND_M:
        return False
    return bool((abs(np.diff(y)) < np.diff(x)).all())


def _pick_columns(rows: Cells, lines: Lines) -> dict[str, np.ndarray]:
    """By name, with times in seconds."""
    heading = [word.partition("/")[::2] for word in _heading(rows, lines)]
    names = [name for name, _ in heading]
    if not names and rows.count[0] == len(_PICK_COLUMNS):
        heading = [(name, "") for name in _PICK_COLUMNS]
    elif not set(_PICK_COLUMNS) <= set(names) or len(names) != rows.count[0]:
        rows.refuse([True], f'name the {rows.count[0]} columns just above, as in "# s g t err".')
    columns = {}
    for column, (name, unit) in enumerate(heading):
        if name in (*_PICK_COLUMNS, "err", "valid"):
            rows.refuse([unit not in _PER_SECOND], f'the unit of "{name}" must be s or ms.')
            columns[name] = rows.numbers(column, name) / _PER_SECOND[unit]
    return columns


def _point_numbers(rows: Cells, numbers: np.ndarray, points: int) -> np.ndarray:
    """Counted from 0."""
    unknown = ~np.isin(numbers, np.arange(1, points + 1))
    cause = f"is not the number of a point; they run from 1 to {points}."
    rows.refuse(unknown, cause, pd.Series(numbers).map("{:g}".format))
    return numbers.astype(int) - 1
