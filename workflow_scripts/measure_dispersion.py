"""The stacked correlograms to group velocities."""

import logging

from jointinv_core.measure.group_velocity import group_velocities
from jointinv_core.store.correlograms import read_correlograms
from jointinv_core.store.tables import conform, tally, write_table
from jointinv_core.workflow.job import Job, run

log = logging.getLogger("jointinv_core")


def main(job: Job) -> None:
    stacks = read_correlograms(job.paths.correlograms(job.item))
    settings = job.study.noise.dispersion
    rows = group_velocities(stacks.pairs, stacks.linear, stacks.rate_hz, stacks.band_s, settings)
    table = conform("dispersion", rows)
    write_table(job.paths.measured(f"dispersion_{job.item}"), table)
    log.info(tally(table))


run(main)
