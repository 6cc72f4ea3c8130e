"""One batch of the ensemble's members."""

from jointinv_core.appraisal.uncertainty.files import write_members
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    write_members(job.paths, job.study.uncertainty, int(job.item))


run(main)
