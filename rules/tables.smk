# The user's catalogues, measurements and gravity, read into tables.

from jointinv_core.store.layout import SITE_TABLES

CATALOGUE = ("stations", "events", "picks", "differential_times", "dispersion")


rule import_catalogue:
    input:
        PLAN.inputs(*CATALOGUE, "topography"),
    output:
        [PATHS.imported(name) for name in CATALOGUE],
    log:
        PATHS.log("import_catalogue"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params(
            "import_catalogue", *(f"inputs.{name}" for name in (*CATALOGUE, "topography"))
        ),
    shell:
        COMMAND


rule import_gravity:
    input:
        PLAN.inputs("gravity", "topography"),
    output:
        PATHS.imported("gravity"),
    log:
        PATHS.log("import_gravity"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params("import_gravity", "inputs.gravity", "inputs.topography"),
    shell:
        COMMAND


rule clean_picks:
    input:
        [PATHS.imported(name) for name in ("picks", "events", "stations")],
    output:
        PATHS.measured("picks"),
    log:
        PATHS.log("clean_picks"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params("clean_picks", "phases"),
    shell:
        COMMAND


rule assemble_tables:
    input:
        imported=[PATHS.imported(name) for name in TABLES],
        picks=PATHS.measured("picks"),
        terrain=PLAN.inputs("topography"),
        curves=[PATHS.measured(f"dispersion_{name}") for name in STUDY.correlogram_sets],
        stations=[PATHS.measured(f"stations_{name}") for name in STUDY.correlogram_sets],
        site=[PATHS.measured(f"{n}_site") for n in SITE_TABLES if STUDY.inputs.shot_records],
        pairs=[
            PATHS.measured(n) for n in ("differential_times", "duplicates") if STUDY.pairs_events
        ],
    output:
        [PATHS.table(name) for name in TABLES],
        PATHS.table_summary,
    log:
        PATHS.log("assemble_tables"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params(
            "assemble_tables",
            "region",
            "grid",
            "differential",
            "interferometry.enabled",
            "inputs.topography",
            "inputs.noise_records",
            "inputs.correlograms",
            "inputs.event_records",
            "inputs.shot_records",
            stamped=False,
        ),
    shell:
        COMMAND
