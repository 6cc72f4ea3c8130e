"""Join imported and measured rows into the survey's tables."""

from jointinv_core.store.layout import SITE_TABLES, TABLES
from jointinv_core.store.tables import read_table, write_table
from jointinv_core.survey.assemble import final_tables, with_differences, with_measured, with_site
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    tables = {name: read_table(job.paths.imported(name)) for name in TABLES}
    tables["picks"] = read_table(job.paths.measured("picks"))
    for name in job.study.correlogram_sets:
        stations, curves = (
            read_table(job.paths.measured(f"{n}_{name}")) for n in ("stations", "dispersion")
        )
        tables = with_measured(tables, stations, curves)
    if job.study.inputs.shot_records:
        rows = {name: read_table(job.paths.measured(f"{name}_site")) for name in SITE_TABLES}
        tables = with_site(tables, rows)
    if job.study.pairs_events:
        pairs, again = (
            read_table(job.paths.measured(n)) for n in ("differential_times", "duplicates")
        )
        tables = with_differences(tables, pairs, again)
    for name, table in final_tables(tables, job.study.region, job.study.grid.bottom_km).items():
        write_table(job.paths.table(name), table)


run(main)
