# The ensemble, checkerboards, the jackknife and subsets of the data: one job for each batch of
# members, test, fold and subset.

from jointinv_core.study.inversion import batches

INVERSION = [*rules.invert.input.tables, *rules.invert.output.states, rules.invert.output.summary]
FOLDS = [PATHS.fold(fold) for fold in range(STUDY.jackknife.folds)]
MEMBERS = [PATHS.members(n) for n in range(len(batches(STUDY.uncertainty.members)))]
FIRST_TEST = next(iter(STUDY.checkerboard))


def sizes_of(test):
    return [] if STUDY.checkerboard[test].is_sized else [PATHS.uncertainty("errors.nc")]


def subset_files(name):
    paths = PATHS.subset(name)
    return [*map(paths.inversion, ("model.nc", "summary.json")), paths.checkerboard(FIRST_TEST)]


OF_SUBSETS = [path for name in STUDY.subsets for path in subset_files(name)]
SUBSETS = [*OF_SUBSETS, PATHS.subset_summary] if STUDY.subsets else []


rule uncertainty_members:
    input:
        INVERSION,
    output:
        PATHS.members("{batch}"),
    log:
        PATHS.log("uncertainty_{batch}"),
    priority: 1  # the checkerboards, exports and figures all wait for them
    threads: PLAN.threads(len(MEMBERS) + 1)
    resources:
        **needs("appraisal"),
    params:
        **PLAN.params("uncertainty_members", "uncertainty"),
    shell:
        COMMAND


rule resolution:
    input:
        INVERSION,
    output:
        PATHS.resolution,
    log:
        PATHS.log("resolution"),
    priority: 2
    threads: PLAN.threads(len(MEMBERS) + 1)
    resources:
        **needs("appraisal"),
    params:
        **PLAN.params("resolution"),
    shell:
        COMMAND


rule uncertainty_errors:
    input:
        MEMBERS,
        PATHS.resolution,
        rules.invert.output.model,
        rules.invert.output.events,
        rules.invert.output.stations,
        PATHS.state("final"),
    output:
        model=PATHS.uncertainty("errors.nc"),
        events=PATHS.uncertainty("events.parquet"),
        stations=PATHS.uncertainty("stations.parquet"),
    log:
        PATHS.log("uncertainty_errors"),
    priority: 1
    threads: 1
    resources:
        **needs("records"),
    params:
        **PLAN.params("uncertainty_errors", "uncertainty"),
    shell:
        COMMAND


rule checkerboard_test:
    input:
        INVERSION,
        lambda wildcards: sizes_of(wildcards.test),
    output:
        PATHS.checkerboard("{test}"),
    log:
        PATHS.log("checkerboard_{test}"),
    threads: PLAN.threads(len(STUDY.checkerboard) + len(FOLDS))
    resources:
        **needs("appraisal"),
    params:
        **PLAN.params("checkerboard", "checkerboard.{test}"),
    shell:
        COMMAND


rule jackknife_fold:
    input:
        INVERSION,
    output:
        PATHS.fold("{fold}"),
    log:
        PATHS.log("jackknife_{fold}"),
    threads: PLAN.threads(len(FOLDS))
    resources:
        **needs("appraisal"),
    params:
        **PLAN.params("jackknife_fold", "jackknife"),
    shell:
        COMMAND


rule jackknife_errors:
    input:
        FOLDS,
        rules.invert.output.events,
    output:
        PATHS.errors,
        PATHS.event_errors,
    log:
        PATHS.log("jackknife_errors"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params("jackknife_errors", "jackknife"),
    shell:
        COMMAND


rule invert_subset:
    input:
        INVERSION,
        rules.invert.input.given,
        sizes_of(FIRST_TEST),
    output:
        subset_files("{subset}"),
    log:
        PATHS.log("subset_{subset}"),
    wildcard_constraints:
        subset="[^/]+",
    threads: PLAN.threads(len(STUDY.subsets) + len(FOLDS))
    resources:
        **needs("inversion"),
    params:
        **PLAN.params(
            "invert_subset",
            "subsets.{subset}",
            f"checkerboard.{FIRST_TEST}",
            *MODEL_KEYS,
        ),
        rocks=USUAL_ROCKS,
    shell:
        COMMAND


rule compare_subsets:
    input:
        OF_SUBSETS,
        PATHS.checkerboard(FIRST_TEST),
        rules.invert.output.model,
    output:
        PATHS.subset_summary,
    log:
        PATHS.log("compare_subsets"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params("compare_subsets", "subsets", f"checkerboard.{FIRST_TEST}"),
    shell:
        COMMAND


rule subsets:
    input:
        SUBSETS,
