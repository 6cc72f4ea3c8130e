"""The daily correlograms to one stack for each pair of stations, and the stations' places."""

import logging

import numpy as np

from jointinv_core.errors import InputError
from jointinv_core.measure.noise_stations import pair_distances, place_sensors
from jointinv_core.measure.stacking import Stack
from jointinv_core.store.correlograms import Correlograms, read_correlograms, write_correlograms
from jointinv_core.store.tables import conform, read_table, write_table
from jointinv_core.workflow.job import Job, run
from jointinv_core.workflow.noise_index import load_index, sightings

log = logging.getLogger("jointinv_core")


def main(job: Job) -> None:
    index = load_index(job.paths)
    for fault in index.skipped:
        log.warning("skipped %s", fault)
    listed = read_table(job.paths.imported("stations")) if index.has_station_tables else None
    sensors = place_sensors(sightings(map(index.day, index.dates)), listed)
    stations = conform("stations", sensors.drop_duplicates("station").sort_values("station"))
    names = sensors["station"].to_dict()

    stack = Stack(stations["station"].tolist())
    bands: list[float] = []
    for date in index.dates:
        day = read_correlograms(job.paths.noise_day(date))
        ends = {
            end: np.array([names[one] for one in day.pairs[end]], object)
            for end in ("station_1", "station_2")
        }
        stack.add({**day.pairs, **ends}, day.linear, day.rate_hz)
        bands += day.band_s
    pairs, linear = stack.mean()
    if not len(linear):
        raise InputError(
            "inputs.noise_records: no two stations share a usable window. "
            f"See the days' logs in {job.paths.log('correlate_day').parent}."
        )
    pairs["distance_km"] = pair_distances(stations, pairs["station_1"], pairs["station_2"])
    stacks = Correlograms(pairs, linear, stack.rate_hz, (min(bands), max(bands)))
    write_correlograms(job.paths.stacks, {"ZZ": stacks})
    write_table(job.paths.measured("stations_noise"), stations)
    log.info(
        "%d pairs of %d stations over %d days, periods %.3g to %.3g s; %d of %d files unreadable",
        *(len(linear), len(stations), len(index.dates), *stacks.band_s),
        *(len(index.skipped), len(index.records)),
    )


run(main)
