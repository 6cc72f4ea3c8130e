# Pictures of the results, each as a PNG and a PDF.


def drawn(*names):
    return [PATHS.figure(name).with_suffix(kind) for name in names for kind in (".png", ".pdf")]


rule draw_inversion:
    input:
        rules.invert.output.model,
        rules.invert.output.events,
        rules.invert.output.summary,
        PATHS.table("events"),
        PLAN.inputs("topography"),
    output:
        drawn("depth_slices", "cross_section", "fit_table"),
    log:
        PATHS.log("draw_inversion"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params("draw_inversion", "inputs.topography"),
    shell:
        COMMAND


rule draw_checkerboard:
    input:
        [PATHS.checkerboard(test) for test in STUDY.checkerboard],
        rules.invert.output.model,
        rules.invert.output.summary,
    output:
        drawn(*(f"checkerboard_{test}" for test in STUDY.checkerboard)),
    log:
        PATHS.log("draw_checkerboard"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params("draw_checkerboard", "checkerboard"),
    shell:
        COMMAND


rule draw_errors:
    input:
        PATHS.errors,
        rules.invert.output.model,
        rules.invert.output.summary,
    output:
        drawn("errors"),
    log:
        PATHS.log("draw_errors"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params("draw_errors"),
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
        **PLAN.params("draw_subsets", "subsets", "checkerboard", "report.resolvability"),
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
