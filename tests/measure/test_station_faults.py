"""One of six stations is wrong in every correlogram."""

import numpy as np
import pytest
from correlograms import FREQUENCY, diffuse, kept_errors, measure, noise

PLACES = np.array([[0, 0], [30, 5], [55, 30], [20, 45], [-15, 35], [45, -25]])
FIRST, SECOND = np.triu_indices(6, 1)
DISTANCE = np.linalg.norm(PLACES[FIRST] - PLACES[SECOND], axis=1)
NAMES = np.array(list("ABCDEF"))


def with_fault_at_c(transfer):
    sensors = np.where((NAMES == "C")[:, None], transfer, np.ones(len(FREQUENCY)))
    spectra = (diffuse(DISTANCE) + noise(15, 0.1, 0)) * sensors[FIRST].conj() * sensors[SECOND]
    table = measure(
        DISTANCE, spectra, pairs={"station_1": NAMES[FIRST], "station_2": NAMES[SECOND]}
    )
    return table, (table[["station_1", "station_2"]] == "C").any(axis=1)


def test_sound_stations_are_not_flagged(caplog):
    with_fault_at_c(1)
    assert not caplog.text


def test_reversed_polarity_costs_the_phases_only(caplog):
    table, of_c = with_fault_at_c(-1)
    assert "C has reversed polarity" in caplog.text
    flagged = table["rejected"].isin(["reversed polarity at C"])
    assert (flagged == (of_c & (table["kind"] == "phase"))).all()
    error, _ = kept_errors(table, "phase")
    assert len(error) > 100 and error.abs().max() < 0.015


@pytest.mark.parametrize("ahead_s", [0.5, -3.0])
def test_a_clock_error_is_measured(caplog, ahead_s):
    table, of_c = with_fault_at_c(np.exp(-2j * np.pi * FREQUENCY * ahead_s))
    assert [record.args for record in caplog.records] == [("C", pytest.approx(ahead_s, abs=0.02))]
    assert (table["rejected"].isin(["clock error at C"]) == of_c).all()
