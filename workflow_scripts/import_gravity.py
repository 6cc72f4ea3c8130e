from jointinv_core.store.tables import conform, write_table
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    print(job)
    write_table(job.paths.imported("gravity"), conform("gravity"))


run(main)
