# Pictures of the results, each as a PNG and a PDF.

from jointinv_core.workflow.ensemble_targets import makes_ensemble
from jointinv_core.workflow.start_up import one_line_errors


def drawn(*names):
    return [PATHS.figure(name).with_suffix(kind) for name in names for kind in (".png", ".pdf")]


FIGURE_KEYS = ("inputs.map_lines", "inputs.true_model")
FIGURE_INPUTS = []
if PLAN.files("map_lines", "true_model"):
    FIGURE_INPUTS = [PATHS.finished("check_figure_inputs")]
    if workflow.is_main_process:  # a fault in a file is told now, before any measuring
        from jointinv_core.formats.models.map_lines import read_map_lines
        from jointinv_core.synthetic.true_model import read_truth

        with one_line_errors():
            read_map_lines(STUDY.inputs.map_lines)
            read_truth(STUDY)


# Where the survey lies is known only from its tables. The priority puts this before the inversion.
rule check_figure_inputs:
    input:
        rules.invert.input.tables,
        PLAN.inputs("map_lines", "true_model"),
    output:
        touch(PATHS.finished("check_figure_inputs")),
    log:
        PATHS.log("check_figure_inputs"),
    priority: 1
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params("check_figure_inputs", *FIGURE_KEYS),
    shell:
        COMMAND


def mask(_):
    """The ensemble's errors: awaited if this run makes them anyway, and otherwise as they are.

    A job on a cluster is planned again by itself, and must not take that for the default target.
    """
    errors, asked = PATHS.uncertainty("errors.nc"), workflow.dag_settings
    if not asked.target_jobs and makes_ensemble(asked.targets, STUDY, PATHS):
        return [str(errors)]
    return [before_update(str(errors))] if errors.exists() else []


# What every map of the model reads.
MAPPED = [*rules.invert.input.tables, *rules.invert.output, *FIGURE_INPUTS]
MAP_KEYS = ("inputs.map_lines", "report.depths_km")


rule draw_inversion:
    input:
        MAPPED,
        mask,
    output:
        drawn("depth_slices", "cross_section", "fit_table"),
    log:
        PATHS.log("draw_inversion"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params("draw_inversion", *MAP_KEYS),
    shell:
        COMMAND


rule draw_checkerboard:
    input:
        [PATHS.checkerboard(test) for test in STUDY.checkerboard],
        MAPPED,
        mask,
    output:
        drawn(*(f"checkerboard_{test}" for test in STUDY.checkerboard)),
    log:
        PATHS.log("draw_checkerboard"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params("draw_checkerboard", "checkerboard", *MAP_KEYS),
    shell:
        COMMAND


rule draw_errors:
    input:
        PATHS.errors,
        MAPPED,
        mask,
    output:
        drawn("errors"),
    log:
        PATHS.log("draw_errors"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params("draw_errors", *MAP_KEYS),
    shell:
        COMMAND


rule draw_uncertainty:
    input:
        rules.uncertainty_errors.output.model,
        MAPPED,
    output:
        drawn("uncertainty", "resolution"),
    log:
        PATHS.log("draw_uncertainty"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params("draw_uncertainty", *MAP_KEYS),
    shell:
        COMMAND


rule draw_subsets:
    input:
        SUBSETS,
        rules.draw_checkerboard.input,
    output:
        drawn("subsets", "subset_scores"),
    log:
        PATHS.log("draw_subsets"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params("draw_subsets", "subsets", "checkerboard", "report.resolvability", *MAP_KEYS),
    shell:
        COMMAND


rule draw_aligned_events:
    input:
        PATHS.measured("aligned"),
    output:
        drawn("aligned_events"),
    log:
        PATHS.log("draw_aligned_events"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params("draw_aligned_events"),
    shell:
        COMMAND
