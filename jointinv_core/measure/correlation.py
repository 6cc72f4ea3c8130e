"""Noise on one clock to correlograms: normalise, whiten, and sum cross-spectra over windows."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from jointinv_core.jit import jit
from jointinv_core.measure.common_clock import cosine_ends
from jointinv_core.measure.noise_band import Band
from jointinv_core.study.noise import Normalisation

_LEAST_COVERAGE = 0.8  # of a window
_STRETCH = 8192  # samples whose running sums stay in the cache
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
    padded, present = _without_gaps(velocity, count + -count % size)
    filled = np.count_nonzero(present.reshape(-1, size), axis=1)
    usable = filled >= _LEAST_COVERAGE * size
    if normalisation == "running_mean":
        _mute(padded, present, int(band.longest_s * band.rate_hz / 4))
    windows = padded.reshape(components, -1, size)
    spectra = _white_spectra(windows if usable.all() else windows[:, usable], band)
    if normalisation == "one_bit":
        # Whitened first, or the error of keeping one bit of the microseism drowns all else.
        windows = fft.irfft(spectra, _transform_size(band))[..., :size]
        spectra = _white_spectra(_one_bit(windows) * present.reshape(-1, size)[usable], band)
    whitened = np.zeros((components, spectra.shape[-1], len(usable)), np.complex64)
    whitened[..., usable] = spectra.mT
    return Windows(whitened, usable, filled[usable].sum() / count)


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
    padded = np.zeros((*windows.shape[:2], _transform_size(band)), np.float32)
    np.multiply(windows, cosine_ends(size, size // 40), out=padded[..., :size])
    spectra = fft.rfft(padded)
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


@jit
def _without_gaps(velocity: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """A copy of `length` that is zero where any component is missing, and where none is."""
    present, count = np.zeros(length, np.bool_), velocity.shape[1]
    present[:count] = True
    for c in range(len(velocity)):
        for n in range(count):
            present[n] &= abs(velocity[c, n]) < np.inf
    padded = np.zeros((len(velocity), length), np.float32)
    for c in range(len(velocity)):
        for n in range(count):
            padded[c, n] = velocity[c, n] if present[n] else 0
    return padded, present


@jit
def _mute(velocity: np.ndarray, present: np.ndarray, half: int) -> None:
    """Divide in place by the mean length within `half` samples, to mute earthquakes.

    The weight fades towards a gap. The record is mirrored at its ends.
    """
    count, width = len(present), 2 * half + 1
    sums, counts = np.zeros(_STRETCH + width), np.zeros(_STRETCH + width, np.int32)
    lengths = np.abs(velocity[0]) if len(velocity) == 1 else np.hypot(velocity[0], velocity[1])
    for start in range(0, count, _STRETCH):
        size, total, filled = min(_STRETCH, count - start), 0.0, 0
        for n in range(size + width - 1):
            place = start + n - half
            at = np.uint64(min(max(place, -place - 1), 2 * count - 1 - place))
            total, filled = total + lengths[at], filled + present[at]
            sums[n + 1], counts[n + 1] = total, filled
        later, more = sums[width:], counts[width:]
        for c in range(len(velocity)):
            own = velocity[c, start : start + size]
            for n in range(size):
                level, share = np.float32(later[n] - sums[n]), np.float32(more[n] - counts[n])
                weight = share * share / (np.float32(width) * level)
                own[n] = own[n] * weight if level > 0 else 0


def _whitened(spectra: np.ndarray, band: Band) -> np.ndarray:
    """Divide by the amplitude, smoothed over half the lowest frequency."""
    width = int(_transform_size(band) / (band.longest_s * band.rate_hz) / 4) * 2 + 1
    level = ndimage.uniform_filter1d(_length(spectra), width, axis=1)
    floor = 1e-4 * level.max(axis=1, keepdims=True) + np.finfo(np.float32).tiny
    return spectra / np.maximum(level, floor)
