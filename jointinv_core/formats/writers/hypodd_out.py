"""Writing hypoDD's files.

Events carry their integer `id`, and stations their `alias`. Picks and differential times name
them so, and count from the origin times that the events have.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jointinv_core.formats.writers.printed import write_text

TIME_STEP = "10ms"  # event.dat holds hundredths of a second


def write_station_dat(path: Path, stations: pd.DataFrame) -> None:
    rows = stations.itertuples()
    write_text(path, (f"{row.alias:<7} {_place(row)} {row.elevation_m:.3f}\n" for row in rows))


def write_event_dat(path: Path, events: pd.DataFrame) -> None:
    def line(event: Any) -> str:
        clock = int(event.time.strftime("%H%M%S%f")) // 10_000
        return f"{event.time:%Y%m%d} {clock:8d} {_hypocentre(event)}\n"

    write_text(path, map(line, _filled(events).itertuples()))


def write_phase_dat(path: Path, events: pd.DataFrame, picks: pd.DataFrame) -> None:
    lines, rows = _readings(picks, "travel_time_s"), picks.groupby("id").indices

    def blocks() -> Iterator[str]:
        for event in _filled(events).itertuples():
            yield f"# {_clock(event.time)} {_hypocentre(event)}\n"
            yield from lines[rows.get(event.id, [])]

    write_text(path, blocks())


def write_dt_cc(path: Path, pairs: pd.DataFrame) -> None:
    """Travel time 1 minus travel time 2, with no correction of the origin times left to make."""
    pairs = pairs.sort_values(["id_1", "id_2"], kind="stable")
    lines, ids = _readings(pairs, "dt_s"), pairs[["id_1", "id_2"]].to_numpy(int)
    for row in np.flatnonzero(np.diff(ids, axis=0, prepend=-1).any(axis=1)):
        lines[row] = f"# {ids[row, 0]} {ids[row, 1]} 0.0\n{lines[row]}"
    write_text(path, lines)


def write_reloc(path: Path, events: pd.DataFrame) -> None:
    """All in one cluster. `events` have `x_km` and `y_km` on a map, and counts of their data."""
    events = _filled(events)
    offsets = 1000 * events[["x_km", "y_km", "depth_km"]].to_numpy(float)
    errors = 1000 * events[["error_x_km", "error_y_km", "error_depth_km"]].to_numpy(float)
    metres = np.hstack([offsets - offsets.mean(axis=0), errors])

    def line(event: Any, lengths: np.ndarray) -> str:
        residuals = np.nan_to_num([event.correlation_rms_s, event.catalogue_rms_s], nan=-9)
        return (
            f"{event.id:9d} {_place(event)} {event.depth_km:.6f} "
            f"{' '.join(f'{each:.3f}' for each in lengths)} {_clock(event.time)} "
            f"{event.magnitude:.2f} {event.correlation_p} {event.correlation_s} "
            f"{event.catalogue_p} {event.catalogue_s} {residuals[0]:.4g} {residuals[1]:.4g} 1\n"
        )

    write_text(path, map(line, events.itertuples(), metres))


def _filled(events: pd.DataFrame) -> pd.DataFrame:
    """hypoDD has 0 for what is not known."""
    unknown = ("magnitude", "error_x_km", "error_y_km", "error_depth_km", "rms_s")
    return events.fillna(dict.fromkeys(unknown, 0.0))


def _place(row: Any) -> str:
    return f"{row.latitude:.8f} {row.longitude:.8f}"


def _clock(time: pd.Timestamp) -> str:
    return time.strftime("%Y %m %d %H %M %S.%f")


def _hypocentre(event: Any) -> str:
    errors = f"{np.hypot(event.error_x_km, event.error_y_km):.4g} {event.error_depth_km:.4g}"
    size = f"{event.depth_km:.6f} {event.magnitude:.2f}"
    return f"{_place(event)} {size} {errors} {event.rms_s:.4g} {event.id}"


def _readings(rows: pd.DataFrame, time: str) -> np.ndarray:
    columns = (rows[name].tolist() for name in ("alias", time, "weight", "phase"))
    lines = ["{:<7} {:.6f} {:.4g} {}\n".format(*row) for row in zip(*columns, strict=True)]
    return np.array(lines, object)
