"""The tables that join measuring to inverting: their columns and their Parquet files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from jointinv_core.store.atomic import FORMAT_VERSION, VERSION_KEY, atomic, check_version, reading

TEXT, NUMBER, INTEGER, TIME = "string", "float64", "Int64", "datetime64[us, UTC]"
_PLACE = {"longitude": NUMBER, "latitude": NUMBER}
_LOCAL = {"longitude": "x_m", "latitude": "y_m"}

SCHEMAS: dict[str, dict[str, str]] = {
    "stations": {"station": TEXT, **_PLACE, "elevation_m": NUMBER},
    "events": {
        "event": TEXT,
        "time": TIME,
        **_PLACE,
        "depth_km": NUMBER,
        "kind": TEXT,
        "magnitude": NUMBER,
    },
    "picks": {
        "event": TEXT,
        "station": TEXT,
        "phase": TEXT,
        "travel_time_s": NUMBER,
        "sigma_s": NUMBER,
        "weight": NUMBER,
        "label": TEXT,
    },
    "differential_times": {
        "event_1": TEXT,
        "event_2": TEXT,
        "station": TEXT,
        "phase": TEXT,
        "dt_s": NUMBER,
        "coefficient": NUMBER,
        "sigma_s": NUMBER,
        "weight": NUMBER,
        "method": TEXT,
    },
    "dispersion": {
        "station_1": TEXT,
        "station_2": TEXT,
        "wave": TEXT,
        "mode": INTEGER,
        "kind": TEXT,
        "period_s": NUMBER,
        "velocity_km_s": NUMBER,
        "sigma_km_s": NUMBER,
        "method": TEXT,
    },
    "gravity": {**_PLACE, "elevation_m": NUMBER, "anomaly_mgal": NUMBER, "sigma_mgal": NUMBER},
}


def conform(name: str, frame: pd.DataFrame | None = None) -> pd.DataFrame:
    """`frame` with exactly the columns and types of table `name`; absent columns are null.

    A frame with `x_m` and no `longitude` is a local survey's and keeps `x_m` and `y_m`.
    """
    frame = pd.DataFrame() if frame is None else frame.reset_index(drop=True)
    names = _LOCAL if "x_m" in frame and "longitude" not in frame else {}
    types = {names.get(column, column): kind for column, kind in SCHEMAS[name].items()}
    types["rejected"] = TEXT
    columns = {
        column: frame[column].astype(kind)
        if column in frame
        else pd.Series(None, frame.index, kind)
        for column, kind in types.items()
    }
    return pd.DataFrame(columns)


def reject(table: pd.DataFrame, rows: np.ndarray | pd.Series, reason: str) -> pd.DataFrame:
    """`table` with `reason` on the chosen rows. A row keeps the first reason it was given."""
    chosen = pd.array(rows, dtype="boolean").to_numpy(dtype=bool, na_value=False)
    fresh = chosen & table["rejected"].isna().to_numpy()
    return table.assign(rejected=table["rejected"].mask(fresh, reason))


def unrejected(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["rejected"].isna()].reset_index(drop=True)


def tally(table: pd.DataFrame) -> str:
    """One line: how many rows are kept, and how many were rejected for each reason."""
    reasons = table["rejected"].value_counts()
    kept = f"{len(table) - reasons.sum():,} of {len(table):,} rows kept"
    return "; ".join([kept, *(f"{count:,} {reason}" for reason, count in reasons.items())])


def write_table(path: Path, table: pd.DataFrame) -> None:
    arrow = pa.Table.from_pandas(table, preserve_index=False)
    metadata = {**arrow.schema.metadata, VERSION_KEY: str(FORMAT_VERSION)}
    with atomic(path) as partial:
        pq.write_table(arrow.replace_schema_metadata(metadata), partial)


def read_table(path: Path) -> pd.DataFrame:
    with reading(path):
        arrow = pq.ParquetFile(path).read()
        check_version(path, (arrow.schema.metadata or {}).get(VERSION_KEY.encode()))
        return arrow.to_pandas()
