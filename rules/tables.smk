"""The user's catalogues, measurements and gravity, read into tables."""

CATALOGUE = ("stations", "events", "picks", "differential_times", "dispersion")


rule import_catalogue:
    input:
        PLAN.files(*CATALOGUE, "topography"),
    output:
        [PATHS.imported(name) for name in CATALOGUE],
    log:
        PATHS.log("import_catalogue"),
    params:
        **PLAN.params("import_catalogue", *(f"inputs.{name}" for name in (*CATALOGUE, "topography"))),
    shell:
        COMMAND


rule import_gravity:
    input:
        PLAN.files("gravity", "topography"),
    output:
        PATHS.imported("gravity"),
    log:
        PATHS.log("import_gravity"),
    params:
        **PLAN.params("import_gravity", "inputs.gravity", "inputs.topography"),
    shell:
        COMMAND
