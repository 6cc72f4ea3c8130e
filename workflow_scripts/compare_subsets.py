"""The subsets' checkerboard scores, side by side."""

import logging

from jointinv_core.appraisal.subsets import compare_subsets
from jointinv_core.store.summaries import write_summary
from jointinv_core.workflow.job import Job, run

log = logging.getLogger("jointinv_core")


def main(job: Job) -> None:
    summary = compare_subsets(job.study, job.paths)
    write_summary(job.paths.subset_summary, summary)
    for name, subset in summary["subsets"].items():
        shallow = (subset["shallow"][field] or 0 for field in ("vp", "vs"))
        log.info("%s: shallow resolvability %.2f in Vp, %.2f in Vs", name, *shallow)


run(main)
