"""Which listed station a code means. Codes are STA, NET.STA or NET.STA.LOC."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from jointinv_core.formats.text import is_number
from jointinv_core.survey.rows import refuse

EPOCH_MARK = "@"  # AA.X@2003-01-31 is where AA.X stood from that day, before it moved


class _Code(NamedTuple):
    network: str
    station: str
    location: str

    @classmethod
    def of(cls, name: str) -> "_Code":
        parts = name.split(".")
        if len(parts) not in (2, 3) or is_number(name):
            return cls("", name, "")
        return cls(parts[0], parts[1], "".join(parts[2:]))

    def agrees_with(self, other: "_Code") -> bool:
        return all(a == b or not a or not b for a, b in zip(self, other, strict=True))


def candidates(names: Iterable[str], listed: Iterable[str]) -> dict[str, list[str]]:
    """For each name: itself if it is listed, else the listed names that agree in all they give."""
    exact, by_station = set(listed), defaultdict(list)
    for each in sorted(each for each in exact if EPOCH_MARK not in each):
        by_station[_Code.of(each).station].append(each)
    found = {}
    for name in names:
        code = _Code.of(name)
        agreeing = [each for each in by_station[code.station] if code.agrees_with(_Code.of(each))]
        # As NET.STA means the sensor without a location code, so does STA.
        plain = [each for each in agreeing if each.rpartition(".")[0] not in agreeing]
        found[name] = [name] if name in exact else plain
    return found


def linked(names: pd.Series, listed: Iterable[str]) -> pd.Series:
    """`names` as they are listed. One that matches nothing stays as it is."""
    found = candidates(names.dropna().unique(), listed)
    networks: dict[str, _Code] = {}
    for name, matches in found.items():
        code = _Code.of(name)
        if len(matches) > 1:
            first, second = (_Code.of(each) for each in matches[:2])
            part = "location" if first.network == second.network else "network"
            cause = f"matches both {matches[0]} and {matches[1]}. Write the {part} code."
            refuse(names, names == name, cause)
        if matches and code.network:
            other = networks.setdefault(matches[0], code)
            if other.network != code.network:
                cause = (
                    f"and {other.network}.{other.station} both match the listed {matches[0]}. "
                    "Write the network codes in the station list."
                )
                refuse(names, names == name, cause)
    renamed = {name: matches[0] for name, matches in found.items() if matches and matches != [name]}
    return names.map(renamed).astype(names.dtype).fillna(names) if renamed else names
