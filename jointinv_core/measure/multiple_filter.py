"""The multiple filter technique: envelope maxima of a signal in narrow Gaussian bands."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

_RAYLEIGH_MEDIAN = 1.1774  # of the envelope of noise with unit standard deviation


@dataclass(frozen=True)
class Peaks:
    """Envelope maxima of all bands, in order of band and then time."""

    band: np.ndarray
    time_s: np.ndarray
    period_s: np.ndarray  # instantaneous
    signal_to_noise: np.ndarray
    width_s: np.ndarray  # standard deviation of the Gaussian that fits the top
    lead: np.ndarray  # height over that of the highest other maximum, early ones included


def filter_bank(
    signals: np.ndarray, rate_hz: float, periods_s: np.ndarray, alpha: np.ndarray
) -> np.ndarray:
    """Analytic signals (..., band, time) through the filters exp(-alpha ((f - f0) / f0)^2)."""
    count = signals.shape[-1]
    size = fft.next_fast_len(3 * count // 2)
    detuning = fft.rfftfreq(size, 1 / rate_hz) * periods_s[:, None] - 1
    gain = np.exp(np.maximum(-alpha[:, None] * detuning**2, -20), dtype=np.float32)
    spectra = fft.rfft(signals.astype(np.float32), size)[..., None, :]
    return fft.ifft(2 * spectra * gain, size)[..., :count]


def pulse_width(periods_s: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """Standard deviation in time of a filter's envelope."""
    return np.sqrt(2 * alpha) * periods_s / (2 * np.pi)


def envelope_peaks(analytic: np.ndarray, rate_hz: float, window_s: tuple[float, float]) -> Peaks:
    """The maxima within `window_s`, placed between samples, against the noise at later times."""
    envelope = np.abs(analytic).astype(float) + 1e-30
    noise = np.median(envelope[:, int(window_s[1] * rate_hz) :], axis=1) / _RAYLEIGH_MEDIAN
    first = max(1, int(np.ceil(window_s[0] * rate_hz)))
    stop = max(first, min(envelope.shape[1] - 1, int(window_s[1] * rate_hz) + 1))
    height = np.log(envelope[:, first - 1 : stop + 1])
    before, middle, after = height[:, :-2], height[:, 1:-1], height[:, 2:]
    band, at = np.nonzero((middle > before) & (middle >= after))
    curvature = (2 * middle - before - after)[band, at]
    shift = (after - before)[band, at] / (2 * curvature)
    at = at + first

    turns = [np.angle(analytic[band, at + k] * analytic[band, at + k - 1].conj()) for k in (0, 1)]
    turn = turns[0] * (0.5 - shift) + turns[1] * (0.5 + shift)
    return Peaks(
        band,
        (at + shift) / rate_hz,
        2 * np.pi / rate_hz / np.maximum(turn, 1e-9),
        envelope[band, at] / noise[band],
        1 / (rate_hz * np.sqrt(curvature)),
        _lead(envelope[:, : stop + 1], band, at),
    )


def _lead(envelope: np.ndarray, band: np.ndarray, at: np.ndarray) -> np.ndarray:
    falls = envelope[:, :-1] >= envelope[:, 1:]
    is_top = falls & np.pad(~falls[:, :-1], ((0, 0), (1, 0)), constant_values=True)
    second, highest = np.sort(np.where(is_top, envelope[:, :-1], 1e-30))[:, -2:].T[[0, -1]]
    height = envelope[band, at]
    return height / np.where(height >= highest[band], second[band], highest[band])
