"""The picks table, cleaned."""

import numpy as np
import pandas as pd

from jointinv_core.measure.first_arrivals import first_arrivals
from jointinv_core.store.tables import conform
from jointinv_core.study.phases import PhaseSettings
from jointinv_core.survey.placed import Survey


def cleaned_picks(
    picks: pd.DataFrame, events: pd.DataFrame, stations: pd.DataFrame, settings: PhaseSettings
) -> pd.DataFrame:
    """`picks` with `phase` P or S on the first arrivals, and a reason on all the other rows."""
    kept = picks.index[picks["rejected"].isna()]
    if kept.empty:
        return picks
    survey = Survey.of({"picks": picks, "events": events, "stations": stations})
    source, receiver = survey.ends("picks")
    depth = pd.Series(source[:, 2] - np.nan_to_num(receiver[:, 2]))
    readings = survey.tables["picks"].assign(
        distance_km=survey.lengths("picks"),
        depth_km=depth.fillna(depth.dropna().median()).fillna(0).abs(),
        azimuth=np.arctan2(*(receiver - source)[:, :2].T),
    )
    verdict = first_arrivals(readings.set_index(kept), settings).reindex(picks.index)
    phase, rejected = (
        verdict["wave"].fillna(picks["phase"]),
        picks["rejected"].fillna(verdict["rejected"]),
    )
    return conform("picks", picks.assign(phase=phase, rejected=rejected))
