"""Correlograms made from J0 and disba's phase velocities must give disba's group velocities."""

import numpy as np
import pytest
from disba import GroupDispersion, PhaseDispersion
from scipy.interpolate import CubicSpline
from scipy.special import j0

from jointinv_core.errors import InputError
from jointinv_core.measure.group_velocity import LATE, SHORT, WEAK, group_velocities
from jointinv_core.study.dispersion import DispersionSettings

RATE_HZ, HALF, BAND_S = 4.0, 1024, (0.8, 16.0)
FREQUENCY = np.fft.rfftfreq(8 * HALF, 1 / RATE_HZ)
GAIN = np.sin(np.pi / 2 * np.interp(FREQUENCY, [0.025, 0.05, 1.3, 1.6], [0, 1, 1, 0])) ** 2
VS = np.array([1.6, 2.0, 2.5, 3.0, 3.3, 3.5, 3.8])
EARTH = (np.array([0.5, 0.5, 1, 2, 4, 10, 1]), 1.75 * VS, VS, 1.74 * (1.75 * VS) ** 0.25)


@pytest.fixture(scope="module")
def phase_velocity():
    periods = np.geomspace(0.6, 45, 60)
    curve = CubicSpline(np.log(periods), PhaseDispersion(*EARTH)(periods).velocity)
    return curve(-np.log(FREQUENCY.clip(1 / 45, 1 / 0.6)))


def bessel(distance_km, velocity):
    return j0(2 * np.pi * FREQUENCY * np.reshape(distance_km, (-1, 1)) / velocity)


def noise(count, level, seed):
    random = np.random.default_rng(seed)
    return level * random.normal(size=(count, 2 * len(FREQUENCY))).view(complex)


def measure(distance_km, spectra, scale=1.0, max_lag_s=HALF / RATE_HZ, **settings):
    names = np.arange(len(spectra)).astype(str)
    pairs = {
        "station_1": names,
        "station_2": names,
        "distance_km": np.asarray(distance_km) * scale,
        "max_lag_s": np.full(len(names), max_lag_s * scale),
    }
    correlograms = np.fft.irfft(spectra * GAIN)[:, np.arange(-HALF, HALF + 1)]
    band_s = (BAND_S[0] * scale, BAND_S[1] * scale)
    settings = DispersionSettings(**settings)
    return group_velocities(pairs, correlograms, RATE_HZ / scale, band_s, settings)


def kept_errors(table):
    """The kept rows' relative errors, and their errors in standard deviations."""
    kept = table[table["rejected"].isna()]
    periods, which = np.unique(kept["period_s"], return_inverse=True)
    truth = GroupDispersion(*EARTH)(periods).velocity[which]
    error = kept["velocity_km_s"] - truth
    return error / truth, error / kept["sigma_km_s"]


def test_clean_correlograms_give_the_group_velocity(phase_velocity):
    distance = np.linspace(15, 90, 12)
    table = measure(distance, bessel(distance, phase_velocity) + noise(12, 0.002, 0))
    error, _ = kept_errors(table)
    assert len(error) > 130
    assert abs(error.mean()) < 0.004 and error.abs().max() < 0.02


@pytest.mark.parametrize("level", [0.12, 0.25, 0.4])
def test_uncertainties_are_honest(phase_velocity, level):
    distance = np.random.default_rng(1).uniform(15, 90, 60)
    table = measure(distance, bessel(distance, phase_velocity) + noise(60, level, 2))
    _, score = kept_errors(table)
    assert len(score) > 80
    assert 0.88 < (score.abs() < 2).mean() <= 0.995
    assert 0.6 < np.sqrt((score**2).mean()) < 1.3


def test_noise_alone_gives_nothing():
    table = measure(np.linspace(15, 90, 40), noise(40, 1.0, 3))
    assert table["rejected"].notna().all()
    assert (table["rejected"] == WEAK).sum() > 200


@pytest.mark.parametrize("centre_hz", [0.35, 0.6, 1.2])
def test_a_stronger_overtone_gives_a_gap_and_not_a_hop(phase_velocity, centre_hz):
    distance = np.linspace(40, 90, 6)
    strength = 3 * np.exp(-0.5 * (np.log(FREQUENCY.clip(1e-3) / centre_hz) / 0.15) ** 2)
    spectra = bessel(distance, phase_velocity) + strength * bessel(distance, 3.3)
    error, _ = kept_errors(measure(distance, spectra + noise(6, 0.02, 4)))
    assert len(error) > 30 and error.abs().max() < 0.05


@pytest.mark.parametrize("side", [1, -1])
def test_noise_from_one_side_is_enough(phase_velocity, side):
    spectrum = 0.1 * np.exp(-2j * np.pi * side * FREQUENCY * 60 / phase_velocity)
    error, _ = kept_errors(measure([60.0], spectrum + noise(1, 0.02, 5)))
    assert len(error) > 10 and error.abs().max() < 0.02


def test_a_survey_a_thousandth_the_size_gives_the_same_velocities(phase_velocity):
    spectra = bessel([30, 60], phase_velocity) + noise(2, 0.02, 6)
    large, small = (
        measure([30, 60], spectra, scale, velocity_km_s=(1, 4)) for scale in (1, 2.0**-10)
    )
    assert small["rejected"].equals(large["rejected"])
    np.testing.assert_allclose(small["velocity_km_s"], large["velocity_km_s"], rtol=1e-4)


def test_short_paths_and_short_lags_are_rejected_by_name(phase_velocity):
    distance = [0.0, 10.0, 30.0, 120.0]
    table = measure(distance, bessel(distance, phase_velocity) + noise(4, 0.01, 7), max_lag_s=40)
    reasons = table.set_index(["station_1", "period_s"])["rejected"]
    assert (reasons["0"] == SHORT).all()
    assert reasons["1", 8.0] == SHORT and reasons.isna()["1", 1.0]
    assert reasons["3", 2.0] == LATE


def test_a_band_that_the_correlograms_lack_is_refused():
    with pytest.raises(InputError, match=r"0\.8 to 16 s"):
        measure([30.0], noise(1, 1.0, 8), band_s=(0.2, 5))
