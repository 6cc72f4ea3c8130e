"""Channel epochs, with their places and responses, from any inventory that ObsPy reads."""

import logging
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import obspy
from obspy.core.inventory import Channel, Response

from jointinv_core.formats.bulletins.inventories import sensor_elevation_m
from jointinv_core.formats.obspy_files import ObspyError, read_with_obspy

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Epoch:
    channel: str  # NET.STA.LOC.CHA, or NET.STA for a station that lists no channels
    start: float  # seconds since 1970
    end: float
    place: tuple[float, float, float] | None  # longitude, latitude, sensor's elevation in m
    response: Response | None = None
    points_down: bool = False
    azimuth: float | None = None  # degrees east of north, if the channel is horizontal

    def transfer(self, frequency_hz: np.ndarray) -> np.ndarray:
        """Counts for each m/s of upward ground velocity; of size 1 if there is no response."""
        sign = -1.0 if self.points_down else 1.0
        if self.response is None:
            return np.full(len(frequency_hz), sign, complex)
        with warnings.catch_warnings(action="ignore"):
            return sign * self.response.get_evalresp_response_for_frequencies(
                frequency_hz, "VEL", hide_sensitivity_mismatch_warning=True
            )


def read_epochs(path: Path) -> list[Epoch]:
    """The epochs in a file; none if it is not an inventory or a full SEED volume."""
    try:
        found = read_with_obspy("inventory", path)
    except ObspyError:  # a damaged volume may still hold records
        return []
    return list(_epochs(found[1])) if found else []


def epochs_of(channel: str, listed: list[Epoch], embedded: list[Epoch]) -> list[Epoch]:
    """The epochs to use for a channel: never none, and all with a response or all without.

    Those `listed` in station files replace those `embedded` in the records.
    """
    sources = [[one for one in epochs if one.channel == channel] for epochs in (listed, embedded)]
    calibrated = [[one for one in epochs if one.response is not None] for epochs in sources]
    return next(filter(None, calibrated + sources), [Epoch(channel, -math.inf, math.inf, None)])


def usable_spans(
    epochs: list[Epoch], start: float, end: float, probe_hz: np.ndarray
) -> list[tuple[float, float, Epoch]]:
    """The stretches between `start` and `end` in which one channel has one known response.

    Epochs that overlap must agree at the frequencies `probe_hz`. What is left out is logged.
    """
    inner = {time for epoch in epochs for time in (epoch.start, epoch.end) if start < time < end}
    spans = []
    for first, last in pairwise(sorted({start, end} | inner)):
        open_ = [epoch for epoch in epochs if epoch.start <= first and last <= epoch.end]
        if fault := _fault(open_, probe_hz):
            if (last - first) * probe_hz.min() > 1:  # epochs often end a moment before the next
                times = (obspy.UTCDateTime(time).isoformat()[:19] for time in (first, last))
                log.warning("%s: %s from %s to %s; left out", epochs[0].channel, fault, *times)
            continue
        if _has_unpaired_pole(open_[0]):
            log.warning(
                "%s: a complex pole lacks its conjugate; phases may be wrong", open_[0].channel
            )
        spans.append((first, last, open_[0]))
    return spans


def _fault(epochs: list[Epoch], probe_hz: np.ndarray) -> str | None:
    if not epochs:
        return "no response"
    try:
        transfers = np.array([epoch.transfer(probe_hz) for epoch in epochs])
    except Exception:  # evalresp raises all kinds
        return "a response that cannot be evaluated"
    if not (np.isfinite(transfers).all() and transfers.any()):
        return "a response that cannot be evaluated"
    return None if np.allclose(transfers, transfers[0], 0.01, 0) else "conflicting responses"


def _has_unpaired_pole(epoch: Epoch) -> bool:
    stages = epoch.response.response_stages if epoch.response else []
    poles = np.array([pole for stage in stages for pole in getattr(stage, "poles", [])], complex)
    return not np.isclose(poles[:, None], poles.conj(), 1e-3, 0).any(axis=1).all()


def _epochs(inventory: obspy.Inventory) -> Iterator[Epoch]:
    for network in inventory:
        for station in network:
            name = f"{network.code}.{station.code}"
            if not station.channels:
                yield Epoch(name, *_dates(station), _place(station))
            for channel in station:
                has_stages = channel.response and channel.response.response_stages
                yield Epoch(
                    f"{name}.{channel.location_code}.{channel.code}",
                    *_dates(channel),
                    _place(channel, station),
                    channel.response if has_stages else None,
                    (channel.dip or 0) > 45,
                    _azimuth(channel),
                )


def _azimuth(channel: Channel) -> float | None:
    is_level = abs(channel.dip or 0) < 45
    return float(channel.azimuth) if is_level and channel.azimuth is not None else None


def _dates(node: Channel) -> tuple[float, float]:
    start, end = node.start_date, node.end_date
    return (
        -math.inf if start is None else start.timestamp,
        math.inf if end is None else end.timestamp,
    )


def _place(node: Channel, station: Channel | None = None) -> tuple[float, float, float] | None:
    if not (node.longitude or node.latitude):  # what RESP files and unfilled headers give
        return None
    height = node.elevation if station is None else sensor_elevation_m(station, node)
    return float(node.longitude), float(node.latitude), float(height)
