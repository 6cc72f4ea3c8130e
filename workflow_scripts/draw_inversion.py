"""Depth slices, a cross-section and the fit table."""

from jointinv_core.figures.canvas import save
from jointinv_core.figures.fit import fit_table
from jointinv_core.figures.model import cross_section, depth_slices, measured_fields
from jointinv_core.store.summaries import read_summary
from jointinv_core.store.tables import read_table
from jointinv_core.store.volumes import read_volume
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    paths = job.paths
    model = read_volume(paths.inversion("model.nc"))
    events = read_table(paths.inversion("events.parquet"))
    summary = read_summary(paths.inversion("summary.json"))
    fields = measured_fields(summary)
    save(paths.figure("depth_slices"), depth_slices(model, fields))
    save(paths.figure("cross_section"), cross_section(model, fields, events))
    save(paths.figure("fit_table"), fit_table(summary))


run(main)
