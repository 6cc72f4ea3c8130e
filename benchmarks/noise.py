"""Ten stations for a day at 20 Hz, in windows of 30 minutes: 45 stacks, all in memory."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from msnoise.move2obspy import myCorr2, whiten2
from scipy import fft, signal

from benchmarks.race import Record, race
from jointinv_core.measure.correlation import correlate, whitened_windows
from jointinv_core.measure.noise_band import Band

_STATIONS, _RATE_HZ, _DELAY = 10, 20.0, 37  # samples from each station to the next
_BAND = Band(_RATE_HZ, 1.0, 10.0, 9000)
_PAIRS = list(combinations(range(_STATIONS), 2))


def _ours(records: np.ndarray) -> np.ndarray:
    stations = [whitened_windows(record[None], _BAND) for record in records]
    return correlate(stations, np.ones((_STATIONS, _STATIONS), bool), _BAND)[2][0, 0]


def _peer(records: np.ndarray) -> np.ndarray:
    """The steps of MSNoise's own loop: clip at three times the RMS, taper, whiten and correlate."""
    size, lag = _BAND.window_samples, _BAND.lag_samples
    first, last = (
        round(size / _RATE_HZ / period) for period in (_BAND.longest_s, _BAND.shortest_s)
    )
    taper, index = signal.windows.tukey(size, 0.08).astype(np.float32), [(p, *p) for p in _PAIRS]
    stacks = np.zeros((len(_PAIRS), 2 * lag + 1))
    for window in records.reshape(_STATIONS, -1, size).swapaxes(0, 1):
        limit = 3 * window.std(axis=1, keepdims=True)
        spectra = fft.fft(np.clip(window, -limit, limit) * taper)
        whiten2(spectra, size, first - 100, last + 100, first, last, None, "B")
        stacks += list(myCorr2(spectra, lag, None, index, nfft=size).values())
    return stacks


def _error(stacks: np.ndarray) -> float:
    at = stacks.argmax(axis=1)
    before, peak, after = (stacks[np.arange(len(at)), at + n] for n in (-1, 0, 1))
    lag = at - _BAND.lag_samples + (after - before) / (2 * (2 * peak - before - after))
    return float(np.sqrt(np.mean((lag - _DELAY * np.diff(_PAIRS)[:, 0]) ** 2)))


def run() -> Iterator[Record]:
    noise = np.random.default_rng(0).standard_normal((_STATIONS + 1, 1_728_000), np.float32)
    records = noise[1:] + [np.roll(noise[0], _DELAY * n) for n in range(_STATIONS)]
    seconds, stacks = race(lambda: _ours(records), lambda: _peer(records))
    errors = map(_error, stacks)
    yield Record(
        "a day of noise, 1 to 10 s", "MSNoise", *seconds, *errors, "samples RMS of the delays"
    )
