"""Invert the tables."""

from jointinv_core.inversion.whole import invert_study
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    invert_study(job.study, job.paths)


run(main)
