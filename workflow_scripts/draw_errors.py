"""The maps of the jackknife's errors."""

from jointinv_core.figures.common.canvas import save
from jointinv_core.figures.joint.errors import jackknife_errors
from jointinv_core.figures.joint.results import Results
from jointinv_core.store.volumes import read_volume
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    atlas = Results(job.study, job.paths).atlas
    save(job.paths.figure("errors"), jackknife_errors(atlas, read_volume(job.paths.errors)))


run(main)
