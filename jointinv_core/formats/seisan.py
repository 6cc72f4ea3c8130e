"""The station list in SEISAN's STATION0.HYP."""

import logging

import numpy as np
import pandas as pd

from jointinv_core.formats.text import Lines

log = logging.getLogger(__name__)

_STATION = (
    r"^(?P<sign>.)(?P<name>.{5})(?P<north>[ \d]{2})(?P<north_minutes>[ \d.]{5})(?P<ns>[NS])"
    r"(?P<east>[ \d]{3})(?P<east_minutes>[ \d.]{5})(?P<ew>[EW])(?P<height>.{0,4})"
)


def is_station_hyp(head: Lines) -> bool:
    stations = head.text[~head.text.str.startswith("RESET")]
    return bool(stations.iloc[:1].str.match(_STATION).any())


def read_station_hyp(lines: Lines) -> dict[str, pd.DataFrame]:
    """The lines from the first station to the blank line that comes before the velocity model."""
    lines = lines[~lines.text.str.startswith("RESET").to_numpy(bool)]
    lines = lines[lines.text.index == lines.text.index[0] + np.arange(len(lines))]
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
