"""Noise on one clock to correlograms: normalise, whiten, and sum cross-spectra over windows."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from jointinv_core.measure.common_clock import cosine_ends
from jointinv_core.measure.noise_band import Band

_LEAST_COVERAGE = 0.8  # of a window
_BLOCK = 16  # stations whose pairs are summed in one product


@dataclass(frozen=True)
class Windows:
    """One station's whitened spectra, (frequency, window). An unusable window is zero."""

    spectra: np.ndarray
    usable: np.ndarray
    coverage: float  # share of the record that lies in usable windows


def whitened_windows(velocity: np.ndarray, band: Band) -> Windows:
    """The windows of a record that is NaN in its gaps."""
    size = band.window_samples
    padded = np.pad(velocity, (0, -len(velocity) % size), constant_values=np.nan)
    present = np.isfinite(padded)
    usable = present.reshape(-1, size).mean(axis=1) >= _LEAST_COVERAGE
    windows = _normalised(np.nan_to_num(padded), present, band).reshape(-1, size)[usable]
    spectra = fft.rfft(windows * cosine_ends(size, size // 40), _transform_size(band))
    gain = band.gain(fft.rfftfreq(_transform_size(band), 1 / band.rate_hz)).astype(np.float32)
    top = np.flatnonzero(gain)[-1] + 1
    whitened = np.zeros((top, len(usable)), np.complex64)
    whitened[:, usable] = (_whitened(spectra[:, :top], band) * gain[:top]).T
    return Windows(whitened, usable, present.reshape(-1, size)[usable].sum() / len(velocity))


def correlate(stations: list[Windows], band: Band) -> tuple[np.ndarray, np.ndarray]:
    """Mean correlograms (pair, lag) and seconds of shared record, in `np.triu_indices` order.

    A correlogram is the transform of conj(A) B, so a wave that passes the first station and then
    the second has a positive lag. It is scaled as an integral over frequency, whatever the rate.
    """
    count, lag = len(stations), band.lag_samples
    spectra = np.stack([station.spectra for station in stations], axis=2)
    usable = np.array([station.usable for station in stations], np.float32)
    shared = (usable @ usable.T)[np.triu_indices(count, 1)]
    correlograms = np.empty((len(shared), 2 * lag + 1), np.float32)
    done = 0
    for start in range(0, count, _BLOCK):
        cross = spectra[:, :, start : start + _BLOCK].conj().mT @ spectra[:, :, start:]
        for row in range(cross.shape[1]):
            circular = fft.irfft(cross[:, row, row + 1 :].T, _transform_size(band))
            correlograms[done : done + len(circular)] = circular[:, np.arange(-lag, lag + 1)]
            done += len(circular)
    correlograms *= (band.rate_hz / np.maximum(shared, 1))[:, None]
    return correlograms, shared.astype(float) * band.window_samples / band.rate_hz


def _transform_size(band: Band) -> int:
    return fft.next_fast_len(band.window_samples + band.lag_samples, real=True)


def _normalised(velocity: np.ndarray, present: np.ndarray, band: Band) -> np.ndarray:
    """Divide by the running absolute mean over half the longest period, to mute earthquakes."""
    width = int(band.longest_s * band.rate_hz / 4) * 2 + 1
    level = ndimage.uniform_filter1d(np.abs(velocity), width, output=float)
    share = ndimage.uniform_filter1d(present.astype(np.float32), width)
    weight = np.divide(share**2, level, out=np.zeros(len(level)), where=present & (level > 0))
    return (velocity * weight).astype(np.float32)


def _whitened(spectra: np.ndarray, band: Band) -> np.ndarray:
    """Divide by the amplitude, smoothed over half the lowest frequency."""
    width = int(_transform_size(band) / (band.longest_s * band.rate_hz) / 4) * 2 + 1
    level = ndimage.uniform_filter1d(np.abs(spectra), width, axis=1)
    floor = 1e-4 * level.max(axis=1, keepdims=True) + np.finfo(np.float32).tiny
    return spectra / np.maximum(level, floor)
