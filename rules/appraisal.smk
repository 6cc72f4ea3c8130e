# Checkerboards and the jackknife: one job for each test and each fold.

INVERSION = [*rules.invert.input.tables, *rules.invert.output.states, rules.invert.output.summary]
FOLDS = [PATHS.fold(fold) for fold in range(STUDY.jackknife.folds)]


rule checkerboard_test:
    input:
        INVERSION,
    output:
        PATHS.checkerboard("{test}"),
    log:
        PATHS.log("checkerboard_{test}"),
    threads: PLAN.threads(len(STUDY.checkerboard) + len(FOLDS))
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
    params:
        **PLAN.params("jackknife_fold", "jackknife"),
    shell:
        COMMAND


rule jackknife_errors:
    input:
        FOLDS,
    output:
        PATHS.errors,
    log:
        PATHS.log("jackknife_errors"),
    params:
        **PLAN.params("jackknife_errors", "jackknife"),
    shell:
        COMMAND
