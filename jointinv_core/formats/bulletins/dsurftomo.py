"""DSurfTomo's dispersion file, which gives places and period numbers but no names or periods."""

import numpy as np
import pandas as pd

from jointinv_core.errors import InputError
from jointinv_core.formats.bulletins.dsurftomo_control import Periods
from jointinv_core.formats.text import Lines, is_number

_WAVES = {1: "love", 2: "rayleigh"}
_KINDS = {0: "phase", 1: "group"}


def is_dsurftomo(head: Lines) -> bool:
    words = head[:1].unmarked().split().row(0)
    return bool(head.marked()[0]) and len(words) == 5 and all(map(is_number, words))


def read_dsurftomo(lines: Lines, periods: Periods | None) -> dict[str, pd.DataFrame]:
    """A dispersion table with longitude_1, latitude_1 and so on in place of stations."""
    if not periods:
        raise InputError(
            f"{lines.path}: a DSurfTomo file numbers its periods. Name its control file too, or "
            f"list them, as in dispersion: {{path: {lines.path.name}, periods_s: [3, 4, 5]}}."
        )
    headers, rows, block = lines.blocks()
    headers.refuse(headers.count != 5, "expected # lat lon period_index wave kind.")
    rows.refuse(rows.count != 3, "expected lat lon velocity.")
    wave = pd.Series(headers.numbers(3, "wave")).map(_WAVES)
    kind = pd.Series(headers.numbers(4, "kind")).map(_KINDS)
    headers.refuse(wave.isna(), "is not 1 (Love) or 2 (Rayleigh).", headers.text(3))
    headers.refuse(kind.isna(), "is not 0 (phase) or 1 (group).", headers.text(4))
    known = {(*key, n): each for key in periods for n, each in enumerate(periods[key], 1)}
    keys = zip(wave, kind, headers.numbers(2, "period index"), strict=True)
    period = pd.Series([known.get(key, np.nan) for key in keys])
    beyond = "is not the number of one of the periods in periods_s or the control file."
    headers.refuse(period.isna(), beyond, headers.text(2))
    places: dict[str, np.ndarray] = {}
    for end, cells, chosen in (("1", headers, block), ("2", rows, np.arange(len(rows)))):
        latitude, longitude = cells.numbers(0, "latitude"), cells.numbers(1, "longitude")
        on_earth = (abs(latitude) <= 90) & (abs(longitude) <= 360)
        cells.refuse(~on_earth, "this is not a latitude followed by a longitude.")
        places |= {f"latitude_{end}": latitude[chosen], f"longitude_{end}": longitude[chosen]}
    table = rows.frame(
        **places,
        wave=wave.to_numpy()[block],
        kind=kind.to_numpy()[block],
        period_s=period.to_numpy()[block],
        velocity_km_s=rows.numbers(2, "velocity"),
    )
    return {"dispersion": table}
