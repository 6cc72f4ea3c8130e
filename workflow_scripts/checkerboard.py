"""One checkerboard test."""

from jointinv_core.appraisal.checkerboard import checkerboard, sized_for
from jointinv_core.inversion.saved import load_inversion
from jointinv_core.store.volumes import write_volume
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    test = sized_for(job.paths, job.study.checkerboard[job.item])
    result = checkerboard(*load_inversion(job.paths), test)
    write_volume(job.paths.checkerboard(job.item), result)


run(main)
