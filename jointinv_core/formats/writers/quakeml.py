"""A catalogue as QuakeML 1.2. It is written directly, as ObsPy takes milliseconds an event."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from pyproj import Geod

from jointinv_core.formats.writers.printed import STAMP, one_word, write_text

_TYPES = {"earthquake": "earthquake", "shot": "controlled explosion", "explosion": "explosion"}
_EARTH = Geod(ellps="WGS84")
_SIGMAS = 1.96  # in half a 95 % interval


def write_quakeml(path: Path, events: pd.DataFrame, name: str) -> None:
    """`events` are relocated ones with a time, and `picks` and `rms_s` of their fitted picks."""
    root = f"smi:local/{one_word(name).lstrip('.-') or 'study'}"

    def parts() -> Iterator[str]:
        yield (
            '<?xml version="1.0" encoding="UTF-8"?>\n'
            '<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" '
            'xmlns="http://quakeml.org/xmlns/bed/1.2">\n'
            f'<eventParameters publicID="{root}">\n<comment><text>{STAMP}</text></comment>\n'
        )
        yield from (_event(root, event) for event in events.itertuples())
        yield "</eventParameters>\n</q:quakeml>\n"

    write_text(path, parts())


def _event(root: str, event: Any) -> str:
    key = _identifier(event.event)
    origin, magnitude = f"{root}/origin/{key}", f"{root}/magnitude/{key}"
    lines = [
        f'<event publicID="{root}/event/{key}">',
        _tag("type", _TYPES[event.kind]),
        _tag("preferredOriginID", origin),
        f'<origin publicID="{origin}">{_origin(event)}</origin>',
    ]
    if math.isfinite(event.magnitude):
        size = _quantity("mag", event.magnitude, math.nan)
        lines.append(_tag("preferredMagnitudeID", magnitude))
        lines.append(f'<magnitude publicID="{magnitude}">{size}</magnitude>')
    return "\n  ".join(lines) + "\n</event>\n"


def _origin(event: Any) -> str:
    """Depth is in metres, and the errors of an epicentre are in degrees."""
    latitude = math.radians(event.latitude)
    flattened = 1 - _EARTH.es * math.sin(latitude) ** 2
    km_per_degree = math.radians(_EARTH.a / 1000 / math.sqrt(flattened))
    east, north = km_per_degree * math.cos(latitude), km_per_degree * (1 - _EARTH.es) / flattened
    parts = [
        _quantity("time", event.time.strftime("%Y-%m-%dT%H:%M:%S.%fZ"), event.whole_error_time_s),
        _quantity("latitude", event.latitude, event.whole_error_y_km / north),
        _quantity("longitude", event.longitude, event.whole_error_x_km / east),
    ]
    if math.isfinite(event.depth_km):
        parts.append(_quantity("depth", 1000 * event.depth_km, 1000 * event.whole_error_depth_km))
    if event.picks:
        fit = _tag("usedPhaseCount", event.picks) + _tag("standardError", f"{event.rms_s:.4g}")
        parts.append(_tag("quality", fit))
    if event.relocated:
        parts.append(_tag("methodID", "smi:local/jointinv"))
    if event.at_bound:
        parts.append(_tag("comment", _tag("text", "held at the ground or the edge of the grid")))
    return "".join(parts)


def _quantity(name: str, value: float | str, error: float) -> str:
    """`error` is at 95 %. Most readers take an uncertainty for one σ, whatever level it states."""
    spread = _tag("uncertainty", f"{error / _SIGMAS:.4g}") + _tag("confidenceLevel", 68.3)
    spread = spread if math.isfinite(error) else ""
    return _tag(name, _tag("value", value if isinstance(value, str) else f"{value:.12g}") + spread)


def _tag(name: str, content: object) -> str:
    return f"<{name}>{content}</{name}>"


def _identifier(name: str) -> str:
    """Each byte that an identifier may not hold becomes ~ and two hexadecimal digits."""
    return re.sub(r"[^A-Za-z0-9_.-]", lambda odd: "~" + odd[0].encode().hex("~"), name)
