"""A month of raw SEED volumes against the stacks that ANCC made from them."""

import numpy as np
import obspy
import pytest
from scipy.signal import butter, sosfiltfilt

from jointinv_core.store.correlograms import read_correlograms
from jointinv_core.store.tables import read_table, unrejected

pytestmark = pytest.mark.long

COMPARED_LAG_S = 600


@pytest.fixture(scope="module")
def results(run_study):
    return run_study("california-noise", "inversion")


def in_band(correlogram, rate_hz):
    """From 7 to 20 s, at one sample a second."""
    band = butter(4, [1 / 20, 1 / 7], "bandpass", fs=rate_hz, output="sos")
    lag_s = (np.arange(len(correlogram)) - len(correlogram) // 2) / rate_hz
    seconds = np.arange(-COMPARED_LAG_S, COMPARED_LAG_S + 1)
    return np.interp(seconds, lag_s, sosfiltfilt(band, correlogram))


def test_stacks_match_the_reference(results, field_data):
    stacks = read_correlograms(results.stacks)
    folder = field_data / "noise-california-ancc" / "reference-may-2005"
    scores = []
    for first, second, ours in zip(
        stacks.pairs["station_1"], stacks.pairs["station_2"], stacks.linear, strict=True
    ):
        with (folder / first / f"COR_{first}_{second}.SAC").open("rb") as file:
            theirs = obspy.read(file, "SAC")[0].data
        scores.append(np.corrcoef(in_band(ours, stacks.rate_hz), in_band(theirs, 1.0))[0, 1])
    print(
        f"correlation with the reference: median {np.median(scores):.3f}, least {min(scores):.3f}"
    )
    assert len(scores) == 21 and np.median(scores) >= 0.9


@pytest.mark.parametrize("kind", ["group", "phase"])
def test_most_pairs_have_velocities(results, kind):
    kept = unrejected(read_table(results.table("dispersion"))).query(f"kind == '{kind}'")
    pairs = kept.groupby(["station_1", "station_2"]).ngroups
    print(f"{len(kept)} {kind} velocities on {pairs} pairs")
    assert pairs >= 15
    assert kept["velocity_km_s"].between(1.4, 4.2).mean() > 0.99


def test_the_model_explains_the_curves(results):
    fit = read_table(results.fit("dispersion"))
    median = fit["residual"].abs().groupby(fit["kind"]).median()
    print(f"median residuals (km/s): {median.round(3).to_dict()}")
    assert median["phase"] <= 0.05 and median["group"] <= 0.10
