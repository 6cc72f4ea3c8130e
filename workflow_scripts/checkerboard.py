"""One checkerboard test."""

from jointinv_core.appraisal.checkerboard import checkerboard
from jointinv_core.inversion.saved import load_inversion
from jointinv_core.store.volumes import write_volume
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    problem, final = load_inversion(job.paths)
    result = checkerboard(problem, final, job.study.checkerboard[job.item])
    write_volume(job.paths.checkerboard(job.item), result)


run(main)
