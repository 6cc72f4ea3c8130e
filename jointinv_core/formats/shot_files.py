"""A file of shot records, by the reader that its content calls for."""

from pathlib import Path

import pandas as pd

from jointinv_core.formats.forms import RECEIVER, SOURCE
from jointinv_core.formats.seg2 import is_seg2, read_seg2
from jointinv_core.formats.segy import is_segy, read_segy, read_su, su_byte_order
from jointinv_core.formats.shot_text import read_shot_text
from jointinv_core.formats.shot_traces import DamagedFileError
from jointinv_core.formats.text import first_bytes


def read_shot_file(path: Path) -> pd.DataFrame:
    """The file's `shot_traces`. Headers that put every geophone at one place are unset."""
    content = first_bytes(path, -1)
    if is_seg2(content):
        traces = read_seg2(path, content)
        lengths = traces["samples"].map(len)
        if len(traces) > 2 and lengths[:-1].nunique() == 1 and lengths.iloc[-1] < lengths[0]:
            raise DamagedFileError(f"{path}: starts as SEG2, but is cut short")
    elif byte_order := su_byte_order(content):
        traces = read_su(path, content, byte_order)
    elif is_segy(content):
        traces = read_segy(path, content)
    else:
        traces = read_shot_text(path)
    places = traces[list(RECEIVER[:2])].drop_duplicates()
    if len(places) == 1 and (len(traces) > 1 or not places.to_numpy().any()):
        traces[[*SOURCE, *RECEIVER]] = float("nan")
    return traces
