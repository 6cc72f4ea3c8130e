"""The model, for other programs."""

from jointinv_core.export.model import export_models
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    export_models(job.paths, job.study.name, job.study.export)


run(main)
