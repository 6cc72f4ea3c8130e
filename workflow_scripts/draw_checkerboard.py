"""The maps of every checkerboard test. One job, as starting costs more than drawing."""

from jointinv_core.figures.common.canvas import save
from jointinv_core.figures.joint.appraisal import checkerboard_maps
from jointinv_core.figures.joint.results import Results
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    results = Results(job.study, job.paths)
    for name, test in results.tests.items():
        save(job.paths.figure(f"checkerboard_{name}"), checkerboard_maps(results.atlas, test))


run(main)
