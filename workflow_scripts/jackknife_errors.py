"""The errors of the model and hypocentres, from the scatter of the folds."""

from jointinv_core.appraisal.jackknife import event_errors, jackknife_errors
from jointinv_core.store.tables import read_table, write_table
from jointinv_core.store.volumes import read_volume, write_volume
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    folds = [read_volume(job.paths.fold(fold)) for fold in range(job.study.jackknife.folds)]
    write_volume(job.paths.errors, jackknife_errors(folds))
    events = read_table(job.paths.inversion("events.parquet"))
    write_table(job.paths.event_errors, event_errors(folds, events))


run(main)
