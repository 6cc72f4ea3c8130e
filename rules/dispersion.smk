# Each set of correlograms to dispersion curves.

DISPERSION_FIGURES = []


rule measure_dispersion:
    input:
        lambda wildcards: PATHS.correlograms(wildcards.set),
    output:
        PATHS.measured("dispersion_{set}"),
    log:
        PATHS.log("measure_dispersion_{set}"),
    threads: PLAN.threads()
    params:
        **PLAN.params("measure_dispersion", "noise.dispersion"),
    shell:
        COMMAND
