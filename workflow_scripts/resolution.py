"""The resolution lengths."""

from jointinv_core.appraisal.uncertainty.files import write_resolution
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    write_resolution(job.paths)


run(main)
