"""CSS 3.0 flat files: the tables event, origin, assoc, arrival and site of one database."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from jointinv_core.errors import InputError
from jointinv_core.formats.text import Lines, from_epoch, is_number

log = logging.getLogger(__name__)

_LINE_LENGTHS = {237: "origin", 152: "assoc", 223: "arrival", 155: "site", 76: "event"}
_FIELDS = {  # first and last character, counted from 1
    "origin": {
        "lat": (1, 9),
        "lon": (11, 19),
        "depth": (21, 29),
        "time": (31, 47),
        "orid": (49, 56),
        "evid": (58, 65),
        "mb": (129, 135),
        "ms": (146, 152),
        "ml": (163, 169),
    },
    "assoc": {"arid": (1, 8), "orid": (10, 17), "phase": (26, 33), "timeres": (65, 72)},
    "arrival": {
        "sta": (1, 6),
        "time": (8, 24),
        "arid": (26, 33),
        "iphase": (71, 78),
        "deltim": (82, 87),
    },
    "site": {"sta": (1, 6), "ondate": (8, 15), "lat": (26, 34), "lon": (36, 44), "elev": (46, 54)},
    "event": {"evid": (1, 8), "prefor": (26, 33), "commid": (51, 58)},
}
_TEXT_FIELDS = ("sta", "phase", "iphase")
_NULLS = (-999.0, -9999999999.999)


def css_table(head: Lines) -> str | None:
    """Which of our tables the file is, going by the length and the fields of its first line."""
    line = head.text.iloc[0] if len(head) else ""
    if (table := _LINE_LENGTHS.get(len(line))) is None:
        return None
    fits = all(
        line[last] == " " and (name in _TEXT_FIELDS or _is_flush_number(line[first - 1 : last]))
        for name, (first, last) in _FIELDS[table].items()
    )
    return table if fits else None


def _is_flush_number(field: str) -> bool:
    return is_number(field) and not field.endswith(" ")


def read_css(files: dict[str, Path], wanted: str) -> dict[str, pd.DataFrame]:
    """The stations, events and picks that a database has. It must have the `wanted` ones."""
    needed = {"stations": ["site"], "events": ["origin"], "picks": ["origin", "assoc", "arrival"]}
    if missing := [name for name in needed[wanted] if name not in files]:
        first = next(iter(files.values()))
        raise InputError(
            f"{first}: the CSS 3.0 table {missing[0]} is missing. "
            f"Name all the tables, as in {first.stem}.*"
        )
    tables = {}
    if "site" in files:
        tables["stations"] = _stations(_read("site", files))
    if wanted != "stations":
        origins = _preferred_origins(files)
        tables["events"] = _events(origins)
        if wanted == "picks":
            tables["picks"] = _picks(origins, _read("assoc", files), _read("arrival", files))
    return tables


def _read(table: str, files: dict[str, Path]) -> pd.DataFrame:
    lines = Lines.read(files[table])
    cells = lines.cut(list(_FIELDS[table].values()))
    lengths = lines.text.str.len().to_numpy(int)
    cells.refuse(lengths != lengths[0], f"not {lengths[0]} characters long, as {table} rows are.")
    columns = {}
    for column, name in enumerate(_FIELDS[table]):
        if name in _TEXT_FIELDS:
            columns[name] = cells.text(column).replace("-", None)
        else:
            values = cells.numbers(column, name)
            columns[name] = np.where(np.isin(values, _NULLS), np.nan, values)
    frame = cells.frame(**columns)
    if key := {"origin": "orid", "arrival": "arid"}.get(table):
        cells.refuse(frame[key].duplicated() | frame[key].isna(), f"{key} is absent or repeated.")
    return frame


def _stations(site: pd.DataFrame) -> pd.DataFrame:
    since = pd.to_datetime(site["ondate"].map("{:.0f}".format), format="%Y%j", errors="coerce")
    return pd.DataFrame(
        {
            "station": site["sta"],
            "longitude": site["lon"],
            "latitude": site["lat"],
            "elevation_m": site["elev"] * 1000,
            "since": since.fillna(pd.Timestamp("1900")).dt.tz_localize("UTC"),
        }
    )


def _preferred_origins(files: dict[str, Path]) -> pd.DataFrame:
    """One origin an event: the preferred one, or else the last one listed.

    A `prefor` that names another event's origin is not followed: its picks would count twice.
    """
    origins = _read("origin", files)
    events = _read("event", files) if "event" in files else pd.DataFrame(columns=["evid", "prefor"])
    evid = origins["evid"].where(origins["evid"] >= 0)
    evid = evid.fillna(origins["orid"].map(dict(events[["prefor", "evid"]].to_numpy())))
    prefor = evid.map(dict(events[["evid", "prefor"]].to_numpy()))
    by_origin = ("origin-" if evid.notna().any() else "") + origins["orid"].map("{:.0f}".format)
    origins["event"] = evid.map("{:.0f}".format).where(evid.notna(), by_origin)
    origins["preferred"] = origins["orid"] == prefor
    origins["rivalled"] = origins["event"].duplicated(keep=False)
    chosen = origins.sort_values("preferred", kind="stable").drop_duplicates("event", keep="last")
    if guessed := (chosen["rivalled"] & ~chosen["preferred"]).sum():
        message = "%s: no preferred origin for %d events; the last one listed is used"
        log.info(message, files["origin"], guessed)
    return chosen.sort_index()


def _events(origins: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "event": origins["event"],
            "time": from_epoch(origins["time"].to_numpy()).array,
            "longitude": origins["lon"],
            "latitude": origins["lat"],
            "depth_km": origins["depth"],
            "magnitude": origins["ml"].fillna(origins["mb"]).fillna(origins["ms"]),
        }
    )


def _picks(origins: pd.DataFrame, assoc: pd.DataFrame, arrival: pd.DataFrame) -> pd.DataFrame:
    """One row an arrival and chosen origin; an arrival without one is kept, and rejected."""
    linked = assoc.merge(
        origins[["orid", "event"]].assign(time_of_origin=origins["time"]), on="orid"
    )
    joined = arrival.join(linked.set_index("arid"), on="arid")
    return pd.DataFrame(
        {
            "event": joined["event"],
            "station": joined["sta"],
            "phase": joined["phase"].fillna(joined["iphase"]),
            "travel_time_s": (joined["time"] - joined["time_of_origin"]).round(5),
            "sigma_s": joined["deltim"],
            "rejected": joined["event"].isna().map({True: "not of a preferred origin"}),
        }
    )
