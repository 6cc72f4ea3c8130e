"""Every catalogue of events and picks that ObsPy reads: QuakeML, Nordic, ISF and others."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jointinv_core.formats.dates import from_epoch
from jointinv_core.formats.obspy_files import read_with_obspy
from jointinv_core.formats.text import origins

log = logging.getLogger(__name__)

_MADE_UP_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")  # new at every reading
_NORDIC_WEIGHTS = {"0": 1.0, "1": 0.75, "2": 0.5, "3": 0.25, "4": 0.0, "9": 0.0}
_EVENT_COLUMNS = ["event", "time", "longitude", "latitude", "depth_km", "magnitude", "rejected"]
_PICK_COLUMNS = ["event", "station", "phase", "travel_time_s", "sigma_s", "weight", "rejected"]


def read_catalogue(path: Path) -> tuple[str, dict[str, pd.DataFrame]] | None:
    """The format's name, with events and picks; None if ObsPy does not know the format."""
    if (found := read_with_obspy("event", path)) is None:
        return None
    title, catalogue = found
    chosen = [_choose(event.origins, event.preferred_origin_id) for event in catalogue]
    guessed = sum(
        len(event.origins) > 1 and str(origin.resource_id) != str(event.preferred_origin_id)
        for event, origin in zip(catalogue, chosen, strict=True)
    )
    if guessed:
        log.info(
            "%s: no preferred origin for %d events; the last one listed is used", path, guessed
        )
    named = list(zip(_names(catalogue, chosen), catalogue, chosen, strict=True))
    events = numbered([_event(*each) for each in named], _EVENT_COLUMNS, f"{path}, event")
    events["time"] = from_epoch(events["time"].to_numpy(float)).array
    picks = [pick for each in named for pick in _picks(*each)]
    return title, {"events": events, "picks": numbered(picks, _PICK_COLUMNS, f"{path}, pick")}


def numbered(rows: list[tuple], columns: list[str], counted: str) -> pd.DataFrame:
    return pd.DataFrame(rows, origins(counted, np.arange(len(rows)) + 1), columns)


def _choose(candidates: list[Any], preferred_id: Any) -> Any:
    """The preferred origin or magnitude, or else the last one listed."""
    preferred = [each for each in candidates if str(each.resource_id) == str(preferred_id)]
    return (preferred or candidates or [None])[-1]


def _names(catalogue: Any, chosen: list[Any]) -> list[str]:
    """The ends of the events' ids, or their origin times if the file has no ids that differ."""
    names = pd.Series(
        [re.split("[/=#]", str(each.resource_id))[-1] for each in catalogue], dtype=str
    )
    times = pd.Series(
        [re.sub("[-:]", "", str(each.time))[:19] if each else "unlocated" for each in chosen],
        dtype=str,
    )
    useless = names.duplicated(keep=False) | (names == "") | names.map(_MADE_UP_ID.search).notna()
    names = names.mask(useless, times)
    repeat = names.groupby(names).cumcount()
    return [f"{name}-{n + 1}" if n else name for name, n in zip(names, repeat, strict=True)]


def _event(name: str, event: Any, origin: Any) -> tuple:
    if origin is None:
        return (name, np.nan, np.nan, np.nan, np.nan, np.nan, None)
    magnitude = _choose(event.magnitudes, event.preferred_magnitude_id)
    return (
        name,
        np.nan if origin.time is None else origin.time.timestamp,
        _number(origin.longitude),
        _number(origin.latitude),
        _number(origin.depth) / 1000,
        _number(magnitude.mag) if magnitude else np.nan,
        "rejected in the catalogue" if event.event_type == "not existing" else None,
    )


def _picks(name: str, event: Any, origin: Any) -> list[tuple]:
    arrivals = {str(each.pick_id): each for each in (origin.arrivals if origin else ())}
    start = origin.time if origin else None
    rows = []
    for pick in event.picks:
        arrival = arrivals.get(str(pick.resource_id))
        rows.append(
            (
                name,
                _station(pick.waveform_id),
                (arrival.phase if arrival else None) or pick.phase_hint or None,
                np.nan if start is None or pick.time is None else pick.time - start,
                _sigma(pick.time_errors),
                _weight(pick, arrival),
                "rejected in the catalogue" if pick.evaluation_status == "rejected" else None,
            )
        )
    return rows


def _station(stream: Any) -> str | None:
    if stream is None or not stream.station_code:
        return None
    if not (stream.network_code or "").strip():
        return stream.station_code.strip()
    codes = (stream.network_code, stream.station_code, (stream.location_code or "").strip("-"))
    return ".".join(code.strip() for code in codes).rstrip(".")


def _sigma(errors: Any) -> float:
    if errors is None:
        return np.nan
    two_sided = (_number(errors.lower_uncertainty) + _number(errors.upper_uncertainty)) / 2
    return errors.uncertainty or two_sided


def _weight(pick: Any, arrival: Any) -> float:
    """The analyst's quality class in a Nordic file; elsewhere the weight in the location."""
    if quality := getattr(pick, "extra", {}).get("nordic_pick_weight"):
        return _NORDIC_WEIGHTS.get(str(quality["value"]).strip(), np.nan)
    return _number(arrival.time_weight) if arrival else np.nan


def _number(value: float | None) -> float:
    return np.nan if value is None else float(value)
