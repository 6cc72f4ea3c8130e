"""A file of shot records, by the reader that its content calls for."""

import logging
from pathlib import Path

import pandas as pd

from jointinv_core.formats.decoding import first_bytes
from jointinv_core.formats.records.seg2 import is_seg2, read_seg2
from jointinv_core.formats.records.segy import is_segy, read_segy, read_su, su_byte_order
from jointinv_core.formats.records.shot_text import read_shot_text
from jointinv_core.formats.records.shot_traces import DamagedFileError
from jointinv_core.formats.tables.forms import RECEIVER, SOURCE
from jointinv_core.study.inputs import Source

log = logging.getLogger(__name__)

_RATES_HZ, _LONGEST_DELAY_S = (1, 500_000), 600


def read_shot_file(path: Path, source: Source | None = None) -> pd.DataFrame:
    """The file's `shot_traces`. Headers that put every geophone at one place are unset."""
    content = first_bytes(path, -1)
    if is_seg2(content):
        traces = read_seg2(path, content)
    elif byte_order := su_byte_order(content):
        traces = read_su(path, content, byte_order)
    elif is_segy(content):
        traces = read_segy(path, content)
    else:
        traces = read_shot_text(path, source)
    places = traces[list(RECEIVER[:2])].drop_duplicates()
    if len(places) == 1 and (len(traces) > 1 or not places.to_numpy().any()):
        traces[[*SOURCE, *RECEIVER]] = float("nan")
    return _believable(path, traces)


def _believable(path: Path, traces: pd.DataFrame) -> pd.DataFrame:
    """An absurd rate is unset, so that the study can give the true one."""
    if len(late := traces["delay_s"][~(traces["delay_s"].abs() <= _LONGEST_DELAY_S)]):
        raise DamagedFileError(f"{path}: a header claims a delay of {late.iloc[0]:.3g} s")
    rates = traces["rate_hz"]
    if (absurd := rates.notna() & ~rates.between(*_RATES_HZ)).any():
        log.warning("%s: a header claims %.3g samples a second", path, rates[absurd].iloc[0])
    return traces.assign(rate_hz=rates.mask(absurd))
