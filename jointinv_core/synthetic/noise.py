"""Ambient noise with a known dispersion curve on every path, as miniSEED and StationXML.

`stations` is a frame with `station` (NET.STA, of at most two and five characters), `longitude`,
`latitude` and `elevation_m`. Sensors alternate between a broadband and a short-period kind, so
the dispersion comes out right only if their responses are removed.
"""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from obspy import Trace, UTCDateTime
from obspy.core.inventory import Channel, Inventory, Network, Response, Station
from scipy import fft
from scipy.interpolate import CubicSpline
from scipy.special import j0

from jointinv_core.geometry.frame import Frame
from jointinv_core.store.atomic import atomic

DAY_S = 86_400
CHANNEL = "MHZ"
_CORNERS_HZ = (1 / 30, 1 / 2)
_GAIN = 6e8  # counts per m/s, well above the corner
_GROUND_RMS = 1e-6  # m/s
_MOST_COHERENT = 0.8  # share of the power that travels between stations
_FADE_OCTAVES = 0.3


def write_noise_records(
    folder: Path,
    stations: pd.DataFrame,
    frequencies_hz: np.ndarray,
    phase_velocity: np.ndarray,
    *,
    days: int = 3,
    first_day: date = date(2024, 1, 1),
    rate_hz: float = 4.0,
    seed: int = 0,
) -> list[Path]:
    """Write vertical noise in counts to `folder`/NET.STA.YYYY-MM-DD.mseed; return the paths.

    The coherence of stations i and j, r apart, is a constant times J0(2 pi f r / c), where c is
    `phase_velocity[i, j]` in km/s, splined between the rising `frequencies_hz`. Only i < j is
    read. The coherence fades to nothing over the outer 0.3 octave of the frequencies, so give
    half an octave more, at each end, than is to be measured. A day's records depend on the seed
    and the date, and not on how many days are written.
    """
    count = round(DAY_S * rate_hz)
    frequency = fft.rfftfreq(count, 1 / rate_hz)
    distance = _distances(stations)
    slowest = np.min(phase_velocity[np.triu_indices(len(stations), 1)])
    # The coherence is held constant over runs of frequencies: 50 runs to a turn of J0.
    run = max(1, int(DAY_S * slowest / distance.max() / 50))
    centres = (np.arange(0, len(frequency), run) + (run - 1) / 2) / DAY_S
    mixing = _mixing(centres, distance, np.asarray(frequencies_hz), phase_velocity)
    ground = _ground_spectrum(frequency, frequencies_hz) * count
    sensors = [ground * _transfer(frequency, corner) for corner in _CORNERS_HZ]

    paths = []
    for day in (first_day + timedelta(number) for number in range(days)):
        random = np.random.default_rng([seed, day.toordinal()])
        white = random.standard_normal((len(centres), len(stations), 2 * run), np.float32)
        spectra = (mixing @ white).view(np.complex64)
        for row, station in enumerate(stations["station"]):
            spectrum = spectra[:, row].ravel()[: len(frequency)] * sensors[row % len(sensors)]
            paths.append(folder / f"{station}.{day}.mseed")
            _write_day(paths[-1], station, day, rate_hz, fft.irfft(spectrum, count))
    return paths


def write_noise_inventory(path: Path, stations: pd.DataFrame, *, rate_hz: float = 4.0) -> None:
    """Write the StationXML for `write_noise_records` of the same frame, in the same order."""
    networks: dict[str, Network] = {}
    for row, site in enumerate(stations.itertuples()):
        network, code = site.station.split(".")
        place = (site.latitude, site.longitude, site.elevation_m)
        response = _response(_CORNERS_HZ[row % len(_CORNERS_HZ)])
        channel = Channel(
            CHANNEL, "", *place, 0.0, azimuth=0, dip=-90, sample_rate=rate_hz, response=response
        )
        channel.start_date = UTCDateTime(0)
        station = Station(code, *place, channels=[channel], start_date=channel.start_date)
        networks.setdefault(network, Network(network)).stations.append(station)
    inventory = Inventory(list(networks.values()), source="jointinv", created=UTCDateTime(0))
    with atomic(path) as partial:
        inventory.write(str(partial), "STATIONXML")


def _distances(stations: pd.DataFrame) -> np.ndarray:
    frame = Frame.around(stations)
    places = frame.positions(stations)
    return frame.distance(places[:, None], places[None])


def _mixing(
    frequency: np.ndarray, distance: np.ndarray, known_hz: np.ndarray, velocity: np.ndarray
) -> np.ndarray:
    """Cholesky factors of the coherence matrices, (frequency, station, station).

    Paths with different velocities make no consistent wavefield, so the matrix of J0 alone may
    have negative eigenvalues. Enough local noise is added to lift them.
    """
    first, second = np.triu_indices(len(distance), 1)
    octave, known = np.log2(np.clip(frequency, known_hz[0], known_hz[-1])), np.log2(known_hz)
    slowness = CubicSpline(known, 1 / velocity[first, second].T)(octave)
    inside = np.minimum(octave - known[0], known[-1] - octave) / _FADE_OCTAVES
    fade = np.sin(np.pi / 2 * np.clip(inside, 0, 1)) ** 2
    cross = np.zeros((len(frequency), *distance.shape))
    phase = 2 * np.pi * frequency[:, None] * distance[first, second] * slowness
    cross[:, first, second] = cross[:, second, first] = fade[:, None] * j0(phase)
    share = _MOST_COHERENT / max(1.0, -np.linalg.eigvalsh(cross[fade > 0]).min())
    return np.linalg.cholesky(np.eye(len(distance)) + share * cross).astype(np.float32)


def _ground_spectrum(frequency: np.ndarray, known_hz: np.ndarray) -> np.ndarray:
    """Amplitudes of ground velocity: a microseism peak, low in the band, on a flat floor."""
    peak_hz = known_hz[0] ** (2 / 3) * known_hz[-1] ** (1 / 3)
    shape = 1 + 10 * np.exp(-2 * np.log2(np.maximum(frequency, frequency[1]) / peak_hz) ** 2)
    return _GROUND_RMS * shape / (2 * np.linalg.norm(shape))


def _poles(corner_hz: float) -> list[complex]:
    return [2 * np.pi * corner_hz * complex(-1, sign) / np.sqrt(2) for sign in (1, -1)]


def _transfer(frequency: np.ndarray, corner_hz: float) -> np.ndarray:
    """Counts per m/s of a pendulum damped to 0.7 of critical."""
    s, (first, second) = 2j * np.pi * frequency, _poles(corner_hz)
    return _GAIN * s**2 / ((s - first) * (s - second))


def _response(corner_hz: float) -> Response:
    flat_hz = 30 * corner_hz
    return Response.from_paz(
        [0j, 0j],
        _poles(corner_hz),
        _GAIN,
        flat_hz,
        "M/S",
        "COUNTS",
        normalization_frequency=flat_hz,
    )


def _write_day(path: Path, station: str, day: date, rate_hz: float, counts: np.ndarray) -> None:
    network, code = station.split(".")
    header = {"network": network, "station": code, "channel": CHANNEL, "sampling_rate": rate_hz}
    trace = Trace(np.rint(counts).astype(np.int32), {**header, "starttime": UTCDateTime(day)})
    with atomic(path) as partial:
        trace.write(str(partial), "MSEED", encoding="STEIM2")
