"""The maps of one checkerboard test."""

from jointinv_core.figures.appraisal import checkerboard_maps
from jointinv_core.figures.canvas import save
from jointinv_core.store.volumes import read_volume
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    test, model = map(
        read_volume, (job.paths.checkerboard(job.item), job.paths.inversion("model.nc"))
    )
    save(job.paths.figure(f"checkerboard_{job.item}"), checkerboard_maps(test, model))


run(main)
