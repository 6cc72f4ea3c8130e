"""The maps of the whole error and of the resolution lengths."""

from jointinv_core.figures.common.canvas import save
from jointinv_core.figures.joint.errors import resolution_lengths, whole_errors
from jointinv_core.figures.joint.results import Results
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    results = Results(job.study, job.paths)
    save(job.paths.figure("uncertainty"), whole_errors(results.atlas, results.errors))
    save(job.paths.figure("resolution"), resolution_lengths(results.atlas, results.errors))


run(main)
