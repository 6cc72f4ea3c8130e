"""Group velocities of the fundamental Rayleigh wave from stacked correlograms."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from jointinv_core.errors import InputError
from jointinv_core.measure.multiple_filter import Peaks, envelope_peaks, filter_bank, pulse_width
from jointinv_core.measure.noise_band import slowest_velocity
from jointinv_core.measure.ridges import best_ridge, brightest_path
from jointinv_core.study.noise import DispersionSettings

WEAK = "low signal to noise"
SHORT = "too few wavelengths"
BROKEN = "off the ridge"
LATE = "arrival beyond the longest lag"

FASTEST_KM_S = 5.0
_PERIODS_PER_OCTAVE = 4
_FILTERS_PER_OCTAVE = 12
_STEP = math.log(2) / _FILTERS_PER_OCTAVE
_GUIDE_PAIRS = 300
_GUIDE_ALPHA = 20.0
_GUIDE_WIDTH = 0.25  # in log velocity
_TRACKED_SIGNAL_TO_NOISE = 3.0
_SHORTEST_RIDGE = _FILTERS_PER_OCTAVE // 2
_MOST_DETUNING = 0.2  # log of the instantaneous period over the filter's


@dataclass(frozen=True)
class _Pair:
    correlogram: np.ndarray  # zero lag in the middle
    rate_hz: float
    distance_km: float
    window_s: tuple[float, float]

    def signal(self, causal: float = 0.5) -> np.ndarray:
        """The two branches on positive times, with weight `causal` on that of positive lag."""
        half = len(self.correlogram) // 2
        folded = causal * self.correlogram[half:] + (1 - causal) * self.correlogram[half::-1]
        return np.r_[folded[0] / 2, folded[1:]].astype(float)

    @property
    def length_s(self) -> float:
        return (len(self.correlogram) // 2) / self.rate_hz

    def peaks(self, periods_s: np.ndarray, alpha: np.ndarray, causal: float = 0.5) -> Peaks:
        analytic = filter_bank(self.signal(causal), self.rate_hz, periods_s, alpha)
        return envelope_peaks(analytic, self.rate_hz, self.window_s, self.window_s[1])


def group_velocities(
    pairs: Mapping[str, np.ndarray],
    correlograms: np.ndarray,
    rate_hz: float,
    band_s: tuple[float, float],
    settings: DispersionSettings,
) -> pd.DataFrame:
    """Rows of the dispersion table, one for each pair and period.

    `pairs` has `station_1`, `station_2`, `distance_km` and `max_lag_s`, and `band_s` is the band
    of the correlograms. A rejected row holds the best guess, if there is one.
    """
    periods_s = _ladder(band_s, settings)
    margin = _FILTERS_PER_OCTAVE // 4
    count = round(math.log(periods_s[-1] / periods_s[0]) / _STEP)
    filters_s = periods_s[0] * np.exp(_STEP * np.arange(-margin, count + margin + 1))
    paths = [
        _pair(correlogram, rate_hz, distance_km, max_lag_s, settings)
        for correlogram, distance_km, max_lag_s in zip(
            correlograms, pairs["distance_km"], pairs["max_lag_s"], strict=True
        )
    ]
    guide = _array_curve(paths, filters_s, settings)
    curves = [_curve(path, periods_s, filters_s, guide, settings) for path in paths]
    velocity, sigma, rejected = (np.concatenate(column) for column in zip(*curves, strict=True))
    return pd.DataFrame(
        {
            **{end: np.repeat(pairs[end], len(periods_s)) for end in ("station_1", "station_2")},
            "wave": "rayleigh",
            "mode": 0,
            "kind": "group",
            "period_s": np.tile(periods_s, len(paths)),
            "velocity_km_s": velocity,
            "sigma_km_s": sigma,
            "method": "filter",
            "rejected": rejected,
        }
    )


def _ladder(band_s: tuple[float, float], settings: DispersionSettings) -> np.ndarray:
    """Powers of the fourth root of two, so that all pairs and all studies share their periods."""
    wanted = settings.band_s or band_s
    low, high = (
        np.log2([max(wanted[0], band_s[0]), min(wanted[1], band_s[1])]) * _PERIODS_PER_OCTAVE
    )
    rungs = np.arange(math.ceil(low - 1e-6), math.floor(high + 1e-6) + 1)
    if not len(rungs) or wanted[0] < band_s[0] * (1 - 1e-6):
        raise InputError(
            f"noise.dispersion.band_s: the correlograms hold periods of {band_s[0]:.3g} to "
            f"{band_s[1]:.3g} s. Choose a quarter octave or more within those, or change "
            "noise.correlation.band_s."
        )
    return 2 ** (rungs / _PERIODS_PER_OCTAVE)


def _pair(
    correlogram: np.ndarray,
    rate_hz: float,
    distance_km: float,
    max_lag_s: float,
    settings: DispersionSettings,
) -> _Pair:
    """The search window leaves the last quarter of the lags, at least, to measure the noise."""
    slowest, fastest = settings.velocity_km_s or (slowest_velocity(distance_km), FASTEST_KM_S)
    middle = len(correlogram) // 2
    half = min(middle, round(max_lag_s * rate_hz))
    window_s = (distance_km / fastest, min(distance_km / slowest, 0.75 * half / rate_hz))
    return _Pair(correlogram[middle - half : middle + half + 1], rate_hz, distance_km, window_s)


def _array_curve(
    paths: list[_Pair], filters_s: np.ndarray, settings: DispersionSettings
) -> np.ndarray:
    """The group velocity at each filter on which most pairs agree."""
    slowest, fastest = settings.velocity_km_s or (slowest_velocity(0), FASTEST_KM_S)
    cell = _STEP / 4
    axis = np.arange(math.log(slowest), math.log(fastest) + cell, cell)
    image = np.zeros((len(filters_s), len(axis)))
    for path in paths[:: math.ceil(len(paths) / _GUIDE_PAIRS)]:
        peaks = path.peaks(filters_s, np.full(len(filters_s), _GUIDE_ALPHA))
        vote = _merit(peaks, filters_s, settings)
        offset = axis - np.log(path.distance_km / peaks.time_s)[:, None]
        np.add.at(image, peaks.band, vote[:, None] * np.exp(-0.5 * (offset / 0.08) ** 2))
    return np.exp(axis[brightest_path(image, reach=3)])


def _merit(peaks: Peaks, filters_s: np.ndarray, settings: DispersionSettings) -> np.ndarray:
    """0 for a peak that cannot be trusted, rising to 1 for a clear one that leads its band."""
    strongest = np.zeros(len(filters_s))
    np.maximum.at(strongest, peaks.band, peaks.signal_to_noise)
    lead = peaks.signal_to_noise / strongest[peaks.band]
    is_clear = peaks.signal_to_noise >= min(_TRACKED_SIGNAL_TO_NOISE, settings.min_signal_to_noise)
    is_tuned = np.abs(np.log(peaks.period_s / filters_s[peaks.band])) < _MOST_DETUNING
    is_far = peaks.time_s >= 0.7 * settings.min_wavelengths * peaks.period_s
    clarity = np.minimum(peaks.signal_to_noise / 10, 1) ** 2
    return (is_clear & is_tuned & is_far & (lead > 0.25)) * np.sqrt(lead) * clarity


def _curve(
    path: _Pair,
    periods_s: np.ndarray,
    filters_s: np.ndarray,
    guide: np.ndarray,
    settings: DispersionSettings,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One pair's velocity, its standard error, and the reason to reject it, at each period."""
    expected_s = path.distance_km / guide
    alpha = np.clip(8 * expected_s / filters_s, 16, 80)  # longer paths can bear narrower filters
    peaks = path.peaks(filters_s, alpha)
    surprise = np.log(peaks.time_s / expected_s[peaks.band]) / _GUIDE_WIDTH
    merit = _merit(peaks, filters_s, settings) / (1 + surprise**2)
    ridge = _rising(peaks, best_ridge(peaks, merit, _STEP))

    time_s, clarity = _strongest(peaks, periods_s, filters_s)
    sigma_s = np.full(len(periods_s), np.nan)
    on_ridge = np.zeros(len(periods_s), bool)
    if len(ridge) >= min(_SHORTEST_RIDGE, len(filters_s)):
        along = peaks.period_s[ridge]
        on_ridge = (periods_s >= along[0]) & (periods_s <= along[-1])
        errors_s = _time_errors(path, peaks, ridge, filters_s, alpha)
        for column, values in (
            (time_s, peaks.time_s[ridge]),
            (clarity, peaks.signal_to_noise[ridge]),
            (sigma_s, errors_s),
        ):
            column[on_ridge] = np.interp(periods_s[on_ridge], along, values)

    likely_s = np.where(on_ridge, time_s, np.interp(periods_s, filters_s, expected_s))
    faults = {
        SHORT: likely_s < settings.min_wavelengths * periods_s,
        LATE: likely_s > 0.75 * path.length_s,
        WEAK: clarity < settings.min_signal_to_noise,
        BROKEN: ~on_ridge,
    }
    rejected = np.select(list(faults.values()), list(faults), "").astype(object)
    rejected[rejected == ""] = None
    velocity = path.distance_km / time_s
    return velocity, velocity * sigma_s / time_s, rejected


def _rising(peaks: Peaks, ridge: np.ndarray) -> np.ndarray:
    """The ridge without the peaks whose instantaneous period turns back."""
    period_s = peaks.period_s[ridge]
    return ridge[period_s >= np.maximum.accumulate(period_s)]


def _strongest(
    peaks: Peaks, periods_s: np.ndarray, filters_s: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Time and signal to noise of the highest peak in the filter at each period."""
    time_s, clarity = np.full(len(filters_s), np.nan), np.zeros(len(filters_s))
    np.maximum.at(clarity, peaks.band, peaks.signal_to_noise)
    leads = peaks.signal_to_noise == clarity[peaks.band]
    time_s[peaks.band[leads]] = peaks.time_s[leads]
    band = np.rint(np.log(periods_s / filters_s[0]) / _STEP).astype(int)
    return time_s[band], clarity[band]


def _time_errors(
    path: _Pair, peaks: Peaks, ridge: np.ndarray, filters_s: np.ndarray, alpha: np.ndarray
) -> np.ndarray:
    """Standard error of each time on the ridge."""
    band, time_s = peaks.band[ridge], peaks.time_s[ridge]
    pulse_s = pulse_width(filters_s, alpha)[band]
    width_s = np.maximum(peaks.width_s[ridge], pulse_s)
    # Noise tilts the envelope by its own slope, which moves the top by that times width squared.
    noise_s = width_s**2 / (math.sqrt(2) * pulse_s * peaks.signal_to_noise[ridge])
    return np.sqrt(noise_s**2 + (0.005 * time_s) ** 2 + (0.03 * filters_s[band]) ** 2)
