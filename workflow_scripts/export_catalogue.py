"""The relocated events and their data, for other programs."""

from jointinv_core.export.catalogue import export_catalogue
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    folder = job.paths.root / "export" / "catalogue"
    export_catalogue(folder, job.paths, job.study.name, job.study.export.formats)


run(main)
