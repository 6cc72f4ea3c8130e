"""One UTC day of continuous records to a correlogram for each pair of sensors."""

import logging
from collections.abc import Iterator

import numpy as np

from jointinv_core.formats.responses import Epoch, epochs_of, read_epochs, usable_spans
from jointinv_core.formats.waveforms import Segment, read_segments
from jointinv_core.measure.common_clock import Transfer, on_common_clock
from jointinv_core.measure.correlation import correlate, whitened_windows
from jointinv_core.measure.noise_band import USABLE, Band
from jointinv_core.store.correlograms import Correlograms, write_correlograms
from jointinv_core.workflow.job import Job, run
from jointinv_core.workflow.noise_index import DAY_S, Sensor, load_index

log = logging.getLogger("jointinv_core")


def main(job: Job) -> None:
    day = load_index(job.paths).day(job.item)
    band = day.band(job.study.noise.correlation)
    files = {path for sensor in day.sensors for path in sensor.inventories}
    inventories = {path: read_epochs(path) for path in files}
    windows, raw = [], []
    for sensor in day.sensors:
        listed, embedded = (
            [epoch for path in paths for epoch in inventories.get(path, [])]
            for paths in (sensor.station_files, sensor.records)
        )
        epochs = epochs_of(sensor.channel, listed, embedded)
        raw += [sensor.channel] if epochs[0].response is None else []
        velocity = on_common_clock(records(sensor, epochs, day.start, band), day.start, DAY_S, band)
        windows.append(whitened_windows(velocity, band))
    correlograms, duration_s = correlate(windows, band)

    names = np.array([sensor.name for sensor in day.sensors])
    first, second = np.triu_indices(len(names), 1)
    pairs = {
        "station_1": names[first],
        "station_2": names[second],
        "duration_s": duration_s,
        "max_lag_s": np.full(len(first), band.lag_samples / band.rate_hz),
    }
    stack = Correlograms(pairs, correlograms, band.rate_hz, (band.shortest_s, band.longest_s))
    write_correlograms(job.paths.noise_day(job.item), {"ZZ": stack})

    shares = {one.channel: own.coverage for one, own in zip(day.sensors, windows, strict=True)}
    poor = "".join(f", {name} {share:.0%}" for name, share in shares.items() if share < 0.8)
    log.info(
        "%d sensors; %.0f%% of the day used%s", len(names), 100 * np.mean([*shares.values()]), poor
    )
    if raw:
        log.warning("no response for %s; taken to be flat in velocity", ", ".join(raw))


def records(
    sensor: Sensor, epochs: list[Epoch], start: float, band: Band
) -> Iterator[tuple[Segment, Transfer]]:
    segments = read_segments(sensor.records, sensor.channel)
    top_hz = min(1 / band.shortest_s, USABLE * sensor.rate_hz)
    probe_hz = np.geomspace(1 / band.longest_s, top_hz, 8)
    for first, last, epoch in usable_spans(epochs, start, start + DAY_S, probe_hz):
        for segment in segments:
            yield segment.between(first, last), epoch.transfer


run(main)
