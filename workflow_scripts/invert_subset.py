"""The study's inversion and first checkerboard again, on some of its tables."""

from jointinv_core.appraisal.subsets import appraise_subset
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    appraise_subset(job.study, job.paths, job.item)


run(main)
