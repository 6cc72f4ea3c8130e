"""A running stack of daily correlograms, whose size does not depend on the number of days."""

from collections.abc import Mapping

import numpy as np
from scipy import fft


class Stack:
    """The mean of correlograms, weighted by duration, for all pairs of `stations`.

    Days may differ in rate, by powers of two, and in lag. The stack takes the greatest of each,
    and a pair's `max_lag_s` says how far all its days reach.
    """

    def __init__(self, stations: list[str]) -> None:
        self._stations = np.array(sorted(stations), object)
        self._first, self._second = np.triu_indices(len(stations), 1)
        self._row = np.zeros((len(stations),) * 2, int)
        self._row[self._first, self._second] = np.arange(len(self._first))
        self._sum = np.zeros((len(self._first), 1), np.float32)
        self._duration_s = np.zeros(len(self._first))
        self._max_lag_s = np.full(len(self._first), np.inf)
        self.rate_hz = 0.0

    def add(
        self, pairs: Mapping[str, np.ndarray], correlograms: np.ndarray, rate_hz: float
    ) -> None:
        """Add a day. `pairs` has `station_1`, `station_2`, `duration_s` and `max_lag_s`."""
        a, b = (np.searchsorted(self._stations, pairs[end]) for end in ("station_1", "station_2"))
        distinct = a != b
        rows = self._row[np.minimum(a, b), np.maximum(a, b)][distinct]
        correlograms = np.where((a > b)[:, None], correlograms[:, ::-1], correlograms)[distinct]
        duration_s = pairs["duration_s"][distinct]

        finest = max(rate_hz, self.rate_hz)
        self._sum = _upsampled(self._sum, round(finest / (self.rate_hz or finest)))
        correlograms = _upsampled(correlograms, round(finest / rate_hz))
        self.rate_hz = finest
        lags = max(self._sum.shape[1], correlograms.shape[1])
        self._sum = _widened(self._sum, lags)
        weighted = _widened(correlograms, lags) * duration_s[:, None].astype(np.float32)
        for row, trace in zip(rows, weighted, strict=True):
            self._sum[row] += trace
        np.add.at(self._duration_s, rows, duration_s)
        np.minimum.at(self._max_lag_s, rows, pairs["max_lag_s"][distinct])

    def mean(self) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The pairs that share any record, and their correlograms."""
        some = self._duration_s > 0
        pairs = {
            "station_1": self._stations[self._first[some]],
            "station_2": self._stations[self._second[some]],
            "duration_s": self._duration_s[some],
            "max_lag_s": self._max_lag_s[some],
        }
        return pairs, self._sum[some] / self._duration_s[some, None].astype(np.float32)


def _upsampled(correlograms: np.ndarray, factor: int) -> np.ndarray:
    if factor == 1:
        return correlograms
    lags = correlograms.shape[1]
    size = fft.next_fast_len(lags + 32, real=True)
    fine = fft.irfft(fft.rfft(correlograms, size), size * factor) * factor
    return fine[:, : (lags - 1) * factor + 1]


def _widened(correlograms: np.ndarray, lags: int) -> np.ndarray:
    margin = (lags - correlograms.shape[1]) // 2
    return np.pad(correlograms, ((0, 0), (margin, margin))) if margin else correlograms
