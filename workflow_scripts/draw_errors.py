"""The maps of the jackknife's errors."""

from jointinv_core.figures.appraisal import error_maps
from jointinv_core.figures.canvas import save
from jointinv_core.store.volumes import read_volume
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    errors, model = map(read_volume, (job.paths.errors, job.paths.inversion("model.nc")))
    save(job.paths.figure("errors"), error_maps(errors, model))


run(main)
