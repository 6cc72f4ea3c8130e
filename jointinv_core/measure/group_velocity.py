"""Group velocities of the fundamental Rayleigh wave from stacked correlograms."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from jointinv_core.errors import InputError
from jointinv_core.measure.multiple_filter import Peaks, envelope_peaks, filter_bank, pulse_width
from jointinv_core.measure.noise_band import slowest_velocity
from jointinv_core.measure.ridges import best_ridge, brightest_path, roughness
from jointinv_core.study.dispersion import DispersionSettings

WEAK = "low signal to noise"
SHORT = "too few wavelengths"
BROKEN = "off the ridge"
RIVAL = "another arrival as strong"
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
_LEAST_LEAD = 1.25
_MOST_WANDER = 0.04  # of the time
_MOST_DETUNING = 0.2  # log of the instantaneous period over the filter's


@dataclass(frozen=True)
class _Pair:
    correlogram: np.ndarray  # zero lag in the middle
    rate_hz: float
    distance_km: float
    window_s: tuple[float, float]

    @property
    def length_s(self) -> float:
        return (len(self.correlogram) // 2) / self.rate_hz

    def peaks(self, periods_s: np.ndarray, alpha: np.ndarray) -> Peaks:
        """Peaks of the sum of the two branches, each weighted by its energy in the window.

        Noise often comes from one side, and the other branch then adds nothing but scatter.
        """
        half = len(self.correlogram) // 2
        branches = np.array([self.correlogram[half:], self.correlogram[half::-1]])
        branches[:, 0] /= 2
        analytic = filter_bank(branches, self.rate_hz, periods_s, alpha)
        first, last = (int(time_s * self.rate_hz) for time_s in self.window_s)
        energy = np.abs(analytic[..., min(first, last) : last + 1]).max(axis=-1) ** 2 + 1e-30
        share = gaussian_filter1d(energy[0] / energy.sum(axis=0), _FILTERS_PER_OCTAVE / 4)[:, None]
        folded = share * analytic[0] + (1 - share) * analytic[1]
        return envelope_peaks(folded, self.rate_hz, self.window_s)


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
    lead = np.minimum(peaks.lead, 1)
    is_clear = peaks.signal_to_noise >= min(_TRACKED_SIGNAL_TO_NOISE, settings.min_signal_to_noise)
    is_tuned = np.abs(np.log(peaks.period_s / filters_s[peaks.band])) < _MOST_DETUNING
    cycles = peaks.time_s / peaks.period_s
    is_far = cycles >= 0.7 * settings.min_wavelengths
    clarity = np.minimum(peaks.signal_to_noise / 10, 1) ** 2
    return (
        (is_clear & is_tuned & is_far & (lead > 0.25)) * lead * clarity * np.minimum(cycles / 5, 1)
    )


def _curve(
    path: _Pair,
    periods_s: np.ndarray,
    filters_s: np.ndarray,
    guide: np.ndarray,
    settings: DispersionSettings,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One pair's velocity, its standard error, and the reason to reject it, at each period."""
    expected_s = path.distance_km / guide
    alpha = np.clip(3 * expected_s / filters_s, 12, 50)  # longer paths can bear narrower filters
    peaks = path.peaks(filters_s, alpha)
    surprise = np.log(peaks.time_s / expected_s[peaks.band]) / _GUIDE_WIDTH
    merit = _merit(peaks, filters_s, settings) / (1 + surprise**2)
    ridge = _rising(peaks, best_ridge(peaks, merit, _STEP))

    at, on_ridge = _on_ladder(peaks, ridge, periods_s, filters_s)
    time_s = at(peaks.time_s)
    pulse_s = pulse_width(filters_s, alpha)[peaks.band]
    spread = np.maximum(peaks.width_s / pulse_s, 1)
    wander = np.zeros(len(merit))
    wander[ridge] = 1.5 * roughness(np.log(peaks.period_s[ridge]), np.log(peaks.time_s[ridge]))

    # A pulse that is broader than its filter's needs more room to stand clear of zero lag.
    room_s = settings.min_wavelengths * periods_s * np.where(on_ridge, at(spread).clip(1, 1.5), 1)
    likely_s = np.where(on_ridge, time_s, np.interp(periods_s, filters_s, expected_s))
    faults = {
        SHORT: likely_s < room_s,
        LATE: likely_s > 0.75 * path.length_s,
        WEAK: ~(at(peaks.signal_to_noise) >= settings.min_signal_to_noise),
        BROKEN: ~on_ridge | (at(wander) > _MOST_WANDER),
        RIVAL: at(np.minimum(peaks.lead, 2)) < _LEAST_LEAD,
    }
    rejected = np.select(list(faults.values()), list(faults), "").astype(object)
    rejected[rejected == ""] = None
    velocity = path.distance_km / time_s
    return velocity, velocity * at(_relative_errors(peaks, pulse_s * spread**2, wander)), rejected


def _rising(peaks: Peaks, ridge: np.ndarray) -> np.ndarray:
    """The ridge without the peaks whose instantaneous period turns back."""
    period_s = peaks.period_s[ridge]
    return ridge[period_s >= np.maximum.accumulate(period_s)]


def _on_ladder(
    peaks: Peaks, ridge: np.ndarray, periods_s: np.ndarray, filters_s: np.ndarray
) -> tuple[Callable[[np.ndarray], np.ndarray], np.ndarray]:
    """A function from values of the peaks to values at `periods_s`, and which are on the ridge.

    On the ridge it interpolates in instantaneous period. Elsewhere it takes the highest peak.
    """
    highest = np.full(len(filters_s), -1)
    order = np.argsort(peaks.signal_to_noise)
    highest[peaks.band[order]] = order
    highest = highest[np.rint(np.log(periods_s / filters_s[0]) / _STEP).astype(int)]
    along = peaks.period_s[ridge]
    on_ridge = np.zeros(len(periods_s), bool)
    if len(ridge) >= _SHORTEST_RIDGE:
        after = np.searchsorted(along, periods_s).clip(1, len(ridge) - 1)
        is_unbroken = np.diff(peaks.band[ridge])[after - 1] <= 2
        on_ridge = is_unbroken & (periods_s >= along[0]) & (periods_s <= along[-1])

    def at(values: np.ndarray) -> np.ndarray:
        chosen = np.r_[values, np.nan][highest]
        if on_ridge.any():
            chosen[on_ridge] = np.interp(periods_s[on_ridge], along, values[ridge])
        return chosen

    return at, on_ridge


def _relative_errors(peaks: Peaks, leverage_s: np.ndarray, wander: np.ndarray) -> np.ndarray:
    """Standard error over time, for peaks whose width squared over the filter's is `leverage_s`.

    Noise tilts an envelope, which moves its top in proportion to the width squared. Stray
    arrivals from uneven sources leave the late lags quiet, but make the ridge `wander`. The last
    two terms cover the filters' own bias, as found on synthetics.
    """
    noise = leverage_s / (math.sqrt(2) * peaks.signal_to_noise * peaks.time_s)
    bias = np.hypot(0.004, 0.015 * peaks.period_s / peaks.time_s)
    return np.hypot(np.maximum(noise, wander), bias)
