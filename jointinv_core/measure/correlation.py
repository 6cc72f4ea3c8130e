"""Noise on one clock to correlograms: normalise, whiten, and sum cross-spectra over windows."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from jointinv_core.measure.common_clock import cosine_ends
from jointinv_core.measure.noise_band import Band
from jointinv_core.study.noise import Normalisation

_LEAST_COVERAGE = 0.8  # of a window
_BLOCK = 16  # stations whose pairs are summed in one product


@dataclass(frozen=True)
class Windows:
    """A station's whitened spectra, (component, frequency, window). An unusable window is zero."""

    spectra: np.ndarray
    usable: np.ndarray
    coverage: float  # share of the record that lies in usable windows


def whitened_windows(
    velocity: np.ndarray, band: Band, normalisation: Normalisation = "running_mean"
) -> Windows:
    """The windows of a record, (component, time), that is NaN in its gaps.

    All weights come from the length of the vector of components, so they commute with rotation.
    """
    size, (components, count) = band.window_samples, velocity.shape
    padded = np.pad(velocity, ((0, 0), (0, -count % size)), constant_values=np.nan)
    present = np.isfinite(padded).all(axis=0)
    padded[:, ~present] = 0
    usable = present.reshape(-1, size).mean(axis=1) >= _LEAST_COVERAGE
    if normalisation == "running_mean":
        padded = _running_mean(padded, present, band)
    spectra = _white_spectra(padded.reshape(components, -1, size)[:, usable], band)
    if normalisation == "one_bit":
        # Whitened first, or the error of keeping one bit of the microseism drowns all else.
        windows = fft.irfft(spectra, _transform_size(band))[..., :size]
        spectra = _white_spectra(_one_bit(windows) * present.reshape(-1, size)[usable], band)
    whitened = np.zeros((components, spectra.shape[-1], len(usable)), np.complex64)
    whitened[..., usable] = spectra.mT
    return Windows(whitened, usable, present.reshape(-1, size)[usable].sum() / count)


def correlate(
    stations: list[Windows], wanted: np.ndarray, band: Band
) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray, np.ndarray]:
    """The `wanted` (station, station) pairs that share a window, the seconds that they share, and
    their mean correlograms, (component of the first, component of the second, pair, lag).

    A correlogram is the transform of conj(A) B, so a wave that passes the first station and then
    the second has a positive lag. It is scaled as an integral over frequency, whatever the rate.
    """
    lag, components = band.lag_samples, len(stations[0].spectra)
    spectra = np.stack([station.spectra for station in stations], axis=-1)
    usable = np.array([station.usable for station in stations], np.float32)
    shared = usable @ usable.T
    chosen = np.triu(wanted & (shared > 0), 1)
    correlograms = np.empty((components, components, chosen.sum(), 2 * lag + 1), np.float32)
    done = 0
    for start in range(0, len(stations), _BLOCK):
        block = slice(start, start + _BLOCK)
        partners = np.flatnonzero(chosen[block].any(axis=0))
        firsts, seconds = spectra[..., block].conj().mT, spectra.take(partners, axis=-1)
        for i, j in np.ndindex(components, components):
            cross, at = firsts[i] @ seconds[j], done
            for row, own in enumerate(chosen[block][:, partners]):
                circular = fft.irfft(cross[:, row, own].T, _transform_size(band))
                correlograms[i, j, at : at + len(circular)] = circular[:, np.arange(-lag, lag + 1)]
                at += len(circular)
        done += chosen[block].sum()
    correlograms *= (band.rate_hz / shared[chosen])[:, None]
    first, second = np.nonzero(chosen)
    duration_s = shared[chosen].astype(float) * band.window_samples / band.rate_hz
    return (first, second), duration_s, correlograms


def _transform_size(band: Band) -> int:
    return fft.next_fast_len(band.window_samples + band.lag_samples, real=True)


def _white_spectra(windows: np.ndarray, band: Band) -> np.ndarray:
    """(component, window, frequency), up to the top of the band."""
    size = band.window_samples
    spectra = fft.rfft(windows * cosine_ends(size, size // 40), _transform_size(band))
    gain = band.gain(fft.rfftfreq(_transform_size(band), 1 / band.rate_hz)).astype(np.float32)
    top = np.flatnonzero(gain)[-1] + 1
    return _whitened(spectra[..., :top], band) * gain[:top]


def _length(vectors: np.ndarray) -> np.ndarray:
    """Over the first axis, of one or two components."""
    return np.abs(vectors[0]) if len(vectors) == 1 else np.hypot(*np.abs(vectors))


def _one_bit(velocity: np.ndarray) -> np.ndarray:
    """The sign of one component, or the direction of two."""
    length = _length(velocity)
    return np.divide(velocity, length, out=np.zeros_like(velocity), where=length > 0)


def _running_mean(velocity: np.ndarray, present: np.ndarray, band: Band) -> np.ndarray:
    """Divide by the running absolute mean over half the longest period, to mute earthquakes."""
    width = int(band.longest_s * band.rate_hz / 4) * 2 + 1
    level = ndimage.uniform_filter1d(_length(velocity), width, output=float)
    share = ndimage.uniform_filter1d(present.astype(np.float32), width)
    weight = np.divide(share**2, level, out=np.zeros(len(level)), where=present & (level > 0))
    return (velocity * weight).astype(np.float32)


def _whitened(spectra: np.ndarray, band: Band) -> np.ndarray:
    """Divide by the amplitude, smoothed over half the lowest frequency."""
    width = int(_transform_size(band) / (band.longest_s * band.rate_hz) / 4) * 2 + 1
    level = ndimage.uniform_filter1d(_length(spectra), width, axis=1)
    floor = 1e-4 * level.max(axis=1, keepdims=True) + np.finfo(np.float32).tiny
    return spectra / np.maximum(level, floor)
