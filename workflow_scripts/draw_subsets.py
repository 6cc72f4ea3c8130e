"""The subsets' models, checkerboards and scores, beside the whole study's."""

from jointinv_core.figures.common.canvas import save
from jointinv_core.figures.joint.appraisal import scores_by_depth
from jointinv_core.figures.joint.results import Results
from jointinv_core.figures.joint.subsets import side_by_side
from jointinv_core.store.summaries import read_summary
from jointinv_core.store.volumes import read_volume
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    study, paths, results = job.study, job.paths, Results(job.study, job.paths)
    layouts = {name: paths.subset(name) for name in study.subsets} | {"all": paths}
    first = next(iter(study.checkerboard))
    models = {name: read_volume(own.inversion("model.nc")) for name, own in layouts.items()}
    tests = {name: read_volume(own.checkerboard(first)) for name, own in layouts.items()}
    save(paths.figure("subsets"), side_by_side(results.atlas, models, tests))
    scores, threshold = read_summary(paths.subset_summary)["subsets"], study.report.resolvability
    curves = scores_by_depth(scores, "depth_km", results.fields, results.grid, threshold)
    save(paths.figure("subset_scores"), curves)


run(main)
