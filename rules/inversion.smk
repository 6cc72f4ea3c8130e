# The joint inversion.


rule invert:
    input:
        tables=[PATHS.table(name) for name in TABLES],
        given=PLAN.files("topography", "start_model"),
    output:
        model=PATHS.inversion("model.nc"),
        start_model=PATHS.inversion("start_model.nc"),
        events=PATHS.inversion("events.parquet"),
        stations=PATHS.inversion("stations.parquet"),
        summary=PATHS.inversion("summary.json"),
        fit=[PATHS.fit(name) for name in DATA_TABLES],
        states=[PATHS.state(name) for name in ("start", "final")],
    log:
        PATHS.log("invert"),
    threads: PLAN.threads()
    resources:
        **needs("inversion"),
    params:
        **PLAN.params(
            "invert",
            "region",
            "grid",
            "inversion",
            "hold_out_fraction",
            "inputs.topography",
            "inputs.start_model",
        ),
    shell:
        COMMAND
