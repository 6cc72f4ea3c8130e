"""Records of any rate and phase, as band-limited ground velocity on one clock."""

import math
from collections.abc import Callable, Iterable
from typing import Protocol

import numpy as np
from scipy import fft, ndimage

from jointinv_core.measure.noise_band import USABLE, Band

Transfer = Callable[[np.ndarray], np.ndarray]  # frequencies in Hz to counts per m/s

_OVERSAMPLING = 2  # at which a cubic spline errs by 0.002 sample at the top of the band
_WATER_LEVEL = 0.01
_RESPONSE_POINTS = 2048


class Record(Protocol):
    """Samples without a gap, of which number `marks[i]` was taken at `times[i]`."""

    @property
    def samples(self) -> np.ndarray: ...
    @property
    def rate_hz(self) -> float: ...
    @property
    def marks(self) -> np.ndarray: ...
    @property
    def times(self) -> np.ndarray: ...


def on_common_clock(
    records: Iterable[tuple[Record, Transfer]], start: float, duration_s: float, band: Band
) -> np.ndarray:
    """Ground velocity at `start` + k / `band.rate_hz`; NaN in gaps and where records overlap."""
    velocity = np.zeros(round(duration_s * band.rate_hz), np.float32)
    claims = np.zeros(len(velocity), np.int32)
    for record, transfer in records:
        ticks, positions = _positions(record, start, len(velocity), band.rate_hz)
        claims[ticks] += 1
        is_long = len(positions) > 4 * band.longest_s * band.rate_hz
        if is_long and np.isfinite(record.samples).all() and record.samples.std() > 0:
            velocity[ticks] = _resampled(record, transfer, positions, band)
            velocity[ticks][_is_dead(record, positions, band)] = np.nan
        else:
            velocity[ticks] = np.nan
    velocity[claims != 1] = np.nan
    return velocity


def cosine_ends(count: int, ramp: int) -> np.ndarray:
    """Ones that rise from zero over `ramp` samples, and fall again."""
    taper = np.ones(count, np.float32)
    taper[:ramp] = np.sin(np.pi / 2 * (np.arange(ramp) + 0.5) / ramp) ** 2
    return taper * taper[::-1]


def _positions(
    record: Record, start: float, count: int, rate_hz: float
) -> tuple[slice, np.ndarray]:
    """The ticks of the clock that a record spans, and their places among its samples."""
    times = record.times - start
    last = times[-1] + (len(record.samples) - 1 - record.marks[-1]) / record.rate_hz
    first = max(0, math.ceil(times[0] * rate_hz))
    stop = max(first, min(count, math.floor(last * rate_hz) + 1))
    clock = np.arange(first, stop) / rate_hz
    mark = np.maximum(np.searchsorted(times, clock, "right") - 1, 0)
    return slice(first, stop), record.marks[mark] + (clock - times[mark]) * record.rate_hz


def _is_dead(record: Record, positions: np.ndarray, band: Band) -> np.ndarray:
    """Where the samples stay the same for a longest period, as in a gap filled with zeros."""
    size = max(64, round(band.longest_s * record.rate_hz))
    edges = np.arange(0, max(1, len(record.samples) - size + 1), size)
    flat = np.maximum.reduceat(record.samples, edges) == np.minimum.reduceat(record.samples, edges)
    return flat.take((positions / size).astype(int), mode="clip")


def _resampled(record: Record, transfer: Transfer, positions: np.ndarray, band: Band) -> np.ndarray:
    """Filter without delay, remove the response, and interpolate at `positions`."""
    ramp = math.ceil(band.longest_s * record.rate_hz)
    samples = _detrended(record.samples) * cosine_ends(len(record.samples), ramp)
    size = fft.next_fast_len(len(samples) + 2 * ramp, real=True)
    fine_size = fft.next_fast_len(
        math.ceil(size * _OVERSAMPLING * min(1, band.rate_hz / record.rate_hz)), real=True
    )
    top_hz = 1.2 * min(1 / band.shortest_s, USABLE * record.rate_hz)
    frequency = np.arange(int(top_hz / record.rate_hz * size) + 1) * (record.rate_hz / size)
    spectrum = fft.rfft(samples, size)[: len(frequency)] * _correction(frequency, transfer, band)
    fine = fft.irfft(spectrum.astype(np.complex64), fine_size) * (fine_size / size)
    return ndimage.map_coordinates(fine, [positions * (fine_size / size)], order=3, mode="mirror")


def _detrended(samples: np.ndarray) -> np.ndarray:
    centred = (samples - samples.mean(dtype=float)).astype(np.float32)
    line = np.linspace(-1, 1, len(samples), dtype=np.float32)
    return centred - line * (np.mean(line * centred) / np.mean(line * line))


def _correction(frequency_hz: np.ndarray, transfer: Transfer, band: Band) -> np.ndarray:
    """The band over the response. The water level limits the gain but keeps the phase."""
    known_hz = np.geomspace(0.5 / band.longest_s, frequency_hz[-1], _RESPONSE_POINTS)
    response = transfer(known_hz)
    size = np.maximum(np.abs(response), _WATER_LEVEL * np.abs(response).max())
    edge = np.sin(np.pi / 2 * np.clip(6 * (1 - known_hz / known_hz[-1]), 0, 1)) ** 2
    gain = np.minimum(band.gain(known_hz), edge)
    return np.interp(frequency_hz, known_hz, gain * np.exp(-1j * np.angle(response)) / size)
