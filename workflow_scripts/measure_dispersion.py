"""One set of correlograms to group and phase velocities."""

import logging

import pandas as pd

from jointinv_core.measure.dispersion import measure_dispersion
from jointinv_core.store.tables import conform, tally, write_table
from jointinv_core.workflow.arrays import arrays_of
from jointinv_core.workflow.job import Job, run

log = logging.getLogger("jointinv_core")


def main(job: Job) -> None:
    parts = [conform("dispersion", measure_dispersion(array)) for array in arrays_of(job, job.item)]
    table = pd.concat(parts or [conform("dispersion")], ignore_index=True)
    write_table(job.paths.measured(f"dispersion_{job.item}"), table)
    for (wave, kind), rows in table.groupby(["wave", "kind"]):
        log.info("%s %s: %s", wave.capitalize(), kind, tally(rows))


run(main)
