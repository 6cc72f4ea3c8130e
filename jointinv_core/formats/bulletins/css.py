"""CSS 3.0 and KB Core flat files: the tables event, origin, assoc, arrival and site."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from jointinv_core.errors import InputError
from jointinv_core.formats.dates import from_epoch
from jointinv_core.formats.text import Lines, is_number
from jointinv_core.study.inputs import Source

log = logging.getLogger(__name__)

_TEXT_FIELDS = ("sta", "phase", "iphase")
_NULLS = (-999.0, -9999999999.999)
# From a line whose load date is blank and trimmed, to the longest of any variant.
_LINE_LENGTHS = {
    "origin": (219, 256),
    "assoc": (134, 159),
    "arrival": (205, 236),
    "site": (137, 163),
    "event": (58, 105),
}

Layout = dict[str, tuple[int, int]]  # each field's first and last character, counted from 1


def _layout(widths: str) -> Layout:
    """From name:width of fields that are one blank apart. Those named - are not read."""
    layout, last = {}, -1
    for name, width in (field.split(":") for field in widths.split()):
        first, last = last + 2, last + 1 + int(width)
        layout[name] = (first, last)
    layout.pop("-", None)
    return layout


def _variants(ids: int, degrees: int, name: int, author: int) -> dict[str, Layout]:
    """The layouts, given the widths in which KB Core differs from CSS 3.0 and Antelope."""
    place = f"lat:{degrees} lon:{degrees}"
    widths = {
        "origin": f"{place} depth:9 time:17 orid:{ids} evid:{ids} -:61 "
        f"mb:7 -:{ids} ms:7 -:{ids} ml:7",
        "assoc": f"arid:{ids} orid:{ids} -:6 phase:8",
        "arrival": f"sta:6 time:17 arid:{ids} -:8 -:{ids} -:17 iphase:8 -:1 deltim:6",
        "site": f"sta:6 ondate:8 -:8 {place} elev:9",
        "event": f"evid:{ids} -:{name} prefor:{ids} -:{author} commid:{ids}",
    }
    return {table: _layout(fields) for table, fields in widths.items()}


_LAYOUTS = [
    *_variants(ids=8, degrees=9, name=15, author=15).items(),
    *_variants(ids=9, degrees=11, name=32, author=20).items(),
    *_variants(ids=9, degrees=9, name=32, author=15).items(),
    ("event", _layout("evid:9 -:32 prefor:8 -:20 commid:9")),  # as pisces reads KB Core
]


def css_table(head: Lines) -> str | None:
    """Which of our tables the file is, going by the length and the fields of its first line."""
    return _table_and_layout(head)[0]


def _table_and_layout(lines: Lines) -> tuple[str | None, Layout]:
    line = lines.text.iloc[0] if len(lines) else ""
    for table, layout in _LAYOUTS:
        shortest, longest = _LINE_LENGTHS[table]
        if shortest <= len(line) <= longest and all(
            line[last : last + 1] in " "
            and (name in _TEXT_FIELDS or _is_flush_number(line.ljust(last)[first - 1 : last]))
            for name, (first, last) in layout.items()
        ):
            return table, layout
    return None, {}


def _is_flush_number(field: str) -> bool:
    return is_number(field) and not field.endswith(" ")


def read_css(files: dict[str, Path], wanted: str, source: Source) -> dict[str, pd.DataFrame]:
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
        tables["stations"] = _stations(_read("site", files, source))
    if wanted != "stations":
        origins = _preferred_origins(files, source)
        tables["events"] = _events(origins)
        if wanted == "picks":
            tables["picks"] = _picks(
                origins, _read("assoc", files, source), _read("arrival", files, source)
            )
    return tables


def _read(table: str, files: dict[str, Path], source: Source) -> pd.DataFrame:
    lines = Lines.read(files[table], source)
    _, layout = _table_and_layout(lines)
    cells = lines.cut(list(layout.values()))
    out_of_place = lines.text.str.len().to_numpy(int) < _LINE_LENGTHS[table][0]
    for _, last in layout.values():
        out_of_place |= ~lines.text.str.slice(last, last + 1).isin([" ", ""]).to_numpy(bool)
    cells.refuse(out_of_place, f"its fields are not where those of the first {table} row are.")
    columns = {}
    for column, name in enumerate(layout):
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


def _preferred_origins(files: dict[str, Path], source: Source) -> pd.DataFrame:
    """One origin an event: the preferred one, or else the last one listed.

    A `prefor` that names another event's origin is not followed: its picks would count twice.
    """
    origins = _read("origin", files, source)
    events = pd.DataFrame(columns=["evid", "prefor"])
    if "event" in files:
        events = _read("event", files, source)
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
