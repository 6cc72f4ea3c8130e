"""The full-wave stage's figures."""

from jointinv_core.figures.common.canvas import save
from jointinv_core.figures.fullwave.plots import fullwave_figures
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    for name, figure in fullwave_figures(job.paths):
        save(job.paths.figure(f"fullwave/{name}"), figure)


run(main)
