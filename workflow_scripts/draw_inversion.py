"""Depth slices, a cross-section and the fit table."""

from jointinv_core.figures.common.canvas import save
from jointinv_core.figures.common.model import cross_section, depth_slices
from jointinv_core.figures.common.section import Section
from jointinv_core.figures.common.traces import traces
from jointinv_core.figures.joint.fit import fit_table
from jointinv_core.figures.joint.results import Results
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    results, figure = Results(job.study, job.paths), job.paths.figure
    atlas, trace = results.atlas, traces(results.model, {})["A"]
    save(figure("depth_slices"), depth_slices(atlas, {"A": trace}))
    save(figure("cross_section"), cross_section(Section(atlas, "A", trace, results.earthquakes[1])))
    save(figure("fit_table"), fit_table(results.summary))


run(main)
