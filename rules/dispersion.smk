# Each set of correlograms to dispersion curves, and the figures to judge them by.

DISPERSION_FIGURES = [
    path
    for name in STUDY.correlogram_sets
    for path in (PATHS.figure(name).with_suffix(""), PATHS.finished(f"draw_dispersion_{name}"))
]
DISPERSION_KEYS = ("noise.dispersion", "interferometry.dispersion")


wildcard_constraints:
    set="noise|ready_made|shots",


rule measure_dispersion:
    input:
        lambda wildcards: PATHS.correlograms(wildcards.set),
    output:
        PATHS.measured("dispersion_{set}"),
    log:
        PATHS.log("measure_dispersion_{set}"),
    threads: 1
    resources:
        **needs("records"),
    params:
        **PLAN.params("measure_dispersion", *DISPERSION_KEYS),
    shell:
        COMMAND


rule draw_dispersion:
    input:
        rules.measure_dispersion.input,
        rules.measure_dispersion.output,
    output:
        directory(PATHS.figure("{set}").with_suffix("")),
        touch(PATHS.finished("draw_dispersion_{set}")),
    log:
        PATHS.log("draw_dispersion_{set}"),
    threads: 1
    resources:
        **needs("records"),
    params:
        **PLAN.params("draw_dispersion", *DISPERSION_KEYS),
    shell:
        COMMAND


rule draw_pair:
    input:
        [PATHS.correlograms(name) for name in STUDY.correlogram_sets],
        [PATHS.measured(f"dispersion_{name}") for name in STUDY.correlogram_sets],
    output:
        PATHS.figure("pairs/{pair}"),
    log:
        PATHS.log("draw_pair_{pair}"),
    wildcard_constraints:
        pair="[^/]+",
    threads: 1
    resources:
        **needs("records"),
    params:
        **PLAN.params(
            "draw_pair",
            *DISPERSION_KEYS,
            "interferometry.enabled",
            *(f"inputs.{name}" for name in ("noise_records", "correlograms", "event_records")),
            stamped=False,
        ),
    shell:
        COMMAND
