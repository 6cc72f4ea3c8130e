"""Tables whose values come from a known model."""

import numpy as np
import pandas as pd

from jointinv_core.geometry.grid import Model
from jointinv_core.inversion.observations import data_terms, observations
from jointinv_core.inversion.state import State
from jointinv_core.store.tables import conform
from jointinv_core.study.inversion import DATA_TABLES, InversionSettings
from jointinv_core.survey.placed import Survey

VALUES = {
    "picks": "travel_time_s",
    "differential_times": "dt_s",
    "dispersion": "velocity_km_s",
    "gravity": "anomaly_mgal",
}


def with_predictions(tables: dict[str, pd.DataFrame], model: Model) -> dict[str, pd.DataFrame]:
    """`tables` with exact values. The velocities in them, rough ones, size the Fresnel zones."""
    survey = Survey.of({name: conform(name, tables[name]) for name in tables}, model.grid.frame)
    events, stations = survey.positions["events"], survey.positions["stations"]
    truth = State(
        model, np.column_stack([events, np.zeros(len(events))]), np.zeros((len(stations), 2))
    )
    data = observations(survey, model.grid, DATA_TABLES)
    terms = data_terms(survey, model.grid, data, InversionSettings().reduction_density_g_cm3)
    values = np.concatenate([each.term.predict(truth) for each in terms])
    return survey.tables | {
        name: survey.tables[name].assign(**{column: values[data["table"] == name]})
        for name, column in VALUES.items()
    }
