from jointinv_core.store.tables import write_table
from jointinv_core.survey.imports import import_catalogue
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    for name, table in import_catalogue(job.study.inputs).items():
        write_table(job.paths.imported(name), table)


run(main)
