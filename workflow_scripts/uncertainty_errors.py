"""The whole errors and the resolution lengths, from the members."""

from jointinv_core.appraisal.uncertainty.files import write_errors
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    write_errors(job.paths, job.study.uncertainty)


run(main)
