"""Synthetic records of earthquakes and of a shot, with known times, as miniSEED."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from obspy import Stream, Trace, UTCDateTime
from scipy import fft
from scipy.interpolate import CubicSpline

from jointinv_core.formats.records.responses import Epoch
from jointinv_core.store.atomic import atomic

_PEAK_COUNTS = 1e4
_PULSES = 6  # of each phase: the direct wave and its coda
_PHASE_HZ = {"P": 7.0, "S": 5.0}
_COMPONENTS = {"P": (1.0, 0.3, 0.3), "S": (0.5, 2.0, 2.0)}  # amplitudes on Z, N and E
_NOISE = 0.06  # of the direct P wave
_UNLIKENESS = 0.2  # by which each pulse of the coda differs between events


def write_swarm_records(
    folder: Path, events: pd.DataFrame, arrivals: pd.DataFrame, rate_hz: float, seed: int
) -> None:
    """A file for each event of `arrivals`, a table like `picks` with both phases at each station.

    The events share each station's wavelets, as neighbours do, but for noise and a varying coda.
    """
    random, origins = np.random.default_rng(seed), events.set_index("event")["time"]
    times = arrivals.pivot(index=["event", "station"], columns="phase", values="travel_time_s")
    shape = len(_PHASE_HZ), 3, _PULSES
    codas = {
        station: (np.sort(random.uniform(2, 10, shape)), random.normal(0, 0.35, shape))
        for station in times.index.unique("station")
    }
    for event, rows in times.groupby("event"):
        traces = []
        for (_, station), arrival_s in rows.iterrows():
            first_s = arrival_s["P"] - random.uniform(2, 3)
            time_s = np.arange(first_s, arrival_s["S"] + 4, 1 / rate_hz)
            motion = random.normal(0, _NOISE, (3, len(time_s)))
            for phase, cycles, sizes in zip(_PHASE_HZ, *codas[station], strict=True):
                sizes = sizes * random.normal(1, _UNLIKENESS, sizes.shape)
                cycles, sizes = np.c_[np.ones(3), cycles], np.c_[np.ones(3), sizes]
                after = (time_s - arrival_s[phase]) * _PHASE_HZ[phase] - cycles[..., None]
                pulses = sizes[..., None] * _pulse(after)
                motion += np.array(_COMPONENTS[phase])[:, None] * pulses.sum(axis=1)
            start = UTCDateTime(origins[event]) + first_s
            traces += [
                _trace(f"{station}..BH{name}", start, rate_hz, _PEAK_COUNTS * samples)
                for name, samples in zip("ZNE", motion, strict=True)
            ]
        _write(folder / f"{event}.mseed", traces)


def write_shot_records(
    path: Path,
    origin: pd.Timestamp,
    sensors: Iterable[Epoch],
    p_time_s: np.ndarray,
    frequencies_hz: np.ndarray,
    phase_time_s: np.ndarray,
    rate_hz: float,
) -> None:
    """A P wave, a Rayleigh wave and noise on each vertical sensor, through its response.

    `phase_time_s` is (sensor, frequency). The Rayleigh wave fades out towards both ends of
    `frequencies_hz`, which are evenly spaced in octaves.
    """
    random = np.random.default_rng(0)
    lead_s = 4 / frequencies_hz[0]
    count = round((2 * lead_s + 4 * phase_time_s.max()) * rate_hz)
    frequency = fft.rfftfreq(count, 1 / rate_hz)
    known, octave = np.log2(frequencies_hz), np.log2(frequency.clip(*frequencies_hz[[0, -1]]))
    amplitude = np.sin(np.pi * (octave - known[0]) / np.ptp(known)) ** 2
    source = _causal(amplitude, count)
    traces = []
    for sensor, p_s, phase_s in zip(sensors, p_time_s, phase_time_s, strict=True):
        rayleigh, body = (
            np.exp(-2j * np.pi * frequency * (lead_s + time_s))
            for time_s in (CubicSpline(known, phase_s)(octave), p_s)
        )
        waves = source * (
            rayleigh * np.exp(-0.25j * np.pi) + 0.1 * body * frequency / frequencies_hz[-1]
        )
        ground = waves + fft.rfft(random.normal(0, 0.03 / np.sqrt(count), count))
        response = sensor.transfer(frequency)
        counts = fft.irfft(ground * response / np.abs(response).max(), count)
        counts *= _PEAK_COUNTS / amplitude.mean()
        traces.append(_trace(sensor.channel, UTCDateTime(origin) - lead_s, rate_hz, counts))
    _write(path, traces)


def _causal(amplitude: np.ndarray, count: int) -> np.ndarray:
    """The spectrum of least phase, so that nothing comes before the shot."""
    cepstrum = fft.irfft(np.log(np.maximum(amplitude, 1e-3)), count)
    return np.exp(fft.rfft(cepstrum * (1 + np.sign(fft.fftfreq(count)))))


def _pulse(cycles: np.ndarray) -> np.ndarray:
    """Ricker's wavelet."""
    squared = np.minimum((np.pi * cycles) ** 2, 50)
    return (1 - 2 * squared) * np.exp(-squared)


def _trace(channel: str, start: UTCDateTime, rate_hz: float, counts: np.ndarray) -> Trace:
    trace = Trace(np.rint(counts).astype(np.int32), {"starttime": start, "sampling_rate": rate_hz})
    trace.id = channel
    return trace


def _write(path: Path, traces: list[Trace]) -> None:
    with atomic(path) as partial:
        Stream(traces).write(str(partial), "MSEED", encoding="STEIM2", reclen=512)
