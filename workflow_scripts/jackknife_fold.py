"""The inversion without one share of the data."""

from jointinv_core.appraisal.jackknife import invert_fold
from jointinv_core.inversion.saved import load_inversion
from jointinv_core.store.volumes import write_volume
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    problem, final = load_inversion(job.paths)
    fold = invert_fold(problem, final, int(job.item), job.study.jackknife.folds)
    write_volume(job.paths.fold(job.item), fold)


run(main)
