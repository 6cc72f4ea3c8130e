from jointinv_core.store.tables import write_table
from jointinv_core.survey.imports import import_gravity
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    write_table(job.paths.imported("gravity"), import_gravity(job.study.inputs))


run(main)
