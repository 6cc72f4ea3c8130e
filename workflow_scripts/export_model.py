"""The model, for other programs."""

from jointinv_core.export.model import export_model
from jointinv_core.inversion.finished import read_fields
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    folder = job.paths.root / "export" / "model"
    export_model(folder, read_fields(job.paths), job.study.name, job.study.export)


run(main)
