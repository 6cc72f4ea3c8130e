# Pictures of the results.


rule draw_inversion:
    input:
        rules.invert.output.model,
        rules.invert.output.events,
        rules.invert.output.summary,
    output:
        [PATHS.figure(name) for name in ("depth_slices", "cross_section", "fit_table")],
    log:
        PATHS.log("draw_inversion"),
    params:
        **PLAN.params("draw_inversion"),
    shell:
        COMMAND


rule draw_checkerboard:
    input:
        PATHS.checkerboard("{test}"),
        rules.invert.output.model,
    output:
        PATHS.figure("checkerboard_{test}"),
    log:
        PATHS.log("draw_checkerboard_{test}"),
    params:
        **PLAN.params("draw_checkerboard"),
    shell:
        COMMAND


rule draw_errors:
    input:
        PATHS.errors,
        rules.invert.output.model,
    output:
        PATHS.figure("errors"),
    log:
        PATHS.log("draw_errors"),
    params:
        **PLAN.params("draw_errors"),
    shell:
        COMMAND


rule draw_aligned_events:
    input:
        PATHS.measured("aligned"),
    output:
        PATHS.figure("aligned_events"),
    log:
        PATHS.log("draw_aligned_events"),
    params:
        **PLAN.params("draw_aligned_events"),
    shell:
        COMMAND
