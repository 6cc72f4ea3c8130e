"""The HDF5 file of a site's shot gathers, stacked and placed."""

from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from jointinv_core.store.hdf import new_hdf, open_hdf


@dataclass(frozen=True)
class Gathers:
    """`traces` has one row for each shot and geophone:

    - `event`, `station`: as in the tables;
    - `source_x_m`, `source_y_m`, `receiver_x_m`, `receiver_y_m`, and `offset_m` between them;
    - `start_s`: the time of the first sample after the shot; `length`: the samples recorded;
    - `timed`: false if the shot's time is not known, so that only differences of time hold;
    - `rejected`: null, or why the trace is of no use. One that is not a placed geophone's has no
      `station`, and may have no coordinates;
    - `source_z_m`, `receiver_z_m`: heights; `blows`: how many are stacked, the first of them
      being `channel` of `file`; `shift_s`: the correction of the trigger, included in `start_s`.
    """

    traces: pd.DataFrame
    samples: np.ndarray  # (trace, sample), zero past a trace's length
    rate_hz: float


def write_gathers(path: Path, gathers: Gathers) -> None:
    with new_hdf(path) as file:
        file.attrs["sampling_rate_hz"] = gathers.rate_hz
        file["samples"] = gathers.samples.astype(np.float32, copy=False)
        group = file.create_group("traces", track_order=True)
        for name, column in gathers.traces.items():
            if pd.api.types.is_numeric_dtype(column):
                group[name] = column.to_numpy()
            else:
                words = column.fillna("").to_numpy(object)
                group.create_dataset(name, data=words, dtype=h5py.string_dtype())


def read_gathers(path: Path) -> Gathers:
    with open_hdf(path) as file:
        traces = {
            name: pd.Series(values.asstr()[:], dtype="string").replace("", None)
            if values.dtype.kind == "O"
            else values[:]
            for name, values in file["traces"].items()
        }
        rate_hz = float(file.attrs["sampling_rate_hz"])
        return Gathers(pd.DataFrame(traces), file["samples"][:], rate_hz)
