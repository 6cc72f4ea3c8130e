"""The station list and the layered model in SEISAN's STATION0.HYP."""

import logging

import numpy as np
import pandas as pd

from jointinv_core.errors import InputError
from jointinv_core.formats.text import Lines
from jointinv_core.geometry.given import GivenModel

log = logging.getLogger(__name__)

_STATION = (
    r"^(?P<sign>.)(?P<name>.{5})(?P<north>[ \d]{2})(?P<north_minutes>[ \d.]{5})(?P<ns>[NS])"
    r"(?P<east>[ \d]{3})(?P<east_minutes>[ \d.]{5})(?P<ew>[EW])(?P<height>.{0,4})"
)


def is_station_hyp(head: Lines) -> bool:
    stations = head.text[~head.text.str.startswith("RESET")]
    return bool(stations.iloc[:1].str.match(_STATION).any())


def _paragraph(lines: Lines, number: int) -> Lines:
    """Blank lines part the stations, the layers and the control line."""
    lines = lines[~lines.text.str.startswith("RESET").to_numpy(bool)]
    return lines[np.r_[0, np.cumsum(np.diff(lines.text.index) > 1)] == number]


def read_hyp_layers(lines: Lines) -> GivenModel:
    """Vp, top and perhaps Vs of each layer; other Vs by the ratio on the control line."""
    layers = _paragraph(lines, 1).cut([(1, 7), (8, 14), (15, 21)])
    if not len(layers):
        raise InputError(f"{lines.path}: no velocity model follows the stations.")
    vp, top = layers.numbers(0, "vp"), layers.numbers(1, "depth")
    has_vs = layers.text(2).str.contains("[1-9]").to_numpy(bool, na_value=False)
    ratio = _paragraph(lines, 2)[:1].cut([(16, 20)]).numbers(0, "Vp/Vs")
    vs = vp / (ratio[0] if (ratio > 0).any() else np.nan)
    vs[has_vs] = layers[has_vs].numbers(2, "vs")
    return GivenModel.profile(top, vp, vs).as_layers()


def read_station_hyp(lines: Lines) -> dict[str, pd.DataFrame]:
    """The lines from the first station to the blank line that comes before the velocity model."""
    lines = _paragraph(lines, 0)
    cells, fields = lines.split(), lines.text.str.extract(_STATION).reset_index(drop=True)
    cells.refuse(fields["name"].isna(), "expected a station, as in '  ABCD4315.66S17021.54E  60'.")

    def number(name: str) -> np.ndarray:
        values = pd.to_numeric(fields[name].str.strip().replace("", "0"), errors="coerce")
        cells.refuse(values.isna(), "is not a number.", fields[name])
        return values.to_numpy(float)

    def degrees(name: str, negative: pd.Series) -> np.ndarray:
        implied = np.where(fields[f"{name}_minutes"].str.contains(".", regex=False), 1, 1000)
        return np.where(negative, -1, 1) * (number(name) + number(f"{name}_minutes") / implied / 60)

    stations = cells.frame(
        station=fields["name"].str.strip(),
        longitude=degrees("east", fields["ew"] == "W"),
        latitude=degrees("north", fields["ns"] == "S"),
        elevation_m=np.where(fields["sign"] == "-", -abs(number("height")), number("height")),
    )
    if (again := stations["station"].duplicated()).any():
        log.info("%s: %d stations are listed again; the first line counts", lines.path, again.sum())
    return {"stations": stations[~again]}
