# Sets of correlograms other than those from continuous records.

if STUDY.inputs.correlograms:

    rule import_correlograms:
        input:
            PLAN.inputs("correlograms", "stations"),
        output:
            PATHS.correlograms(STUDY.ready_made_set),
            PATHS.measured(f"stations_{STUDY.ready_made_set}"),
        log:
            PATHS.log("import_correlograms"),
        threads: 1
        resources:
            **needs("records"),
        params:
            **PLAN.params(
                "import_correlograms",
                "inputs.correlograms",
                "inputs.stations",
                "inputs.noise_records",
                stamped=False,
            ),
            records=PLAN.stamp("correlograms", "stations"),
        shell:
            COMMAND


if "shots" in STUDY.correlogram_sets:

    rule correlate_shots:
        input:
            [PATHS.imported(name) for name in ("stations", "events")],
            PLAN.inputs("event_records", "stations"),
        output:
            PATHS.correlograms("shots"),
            PATHS.measured("stations_shots"),
        log:
            PATHS.log("correlate_shots"),
        threads: 1
        resources:
            **needs("records"),
        params:
            **PLAN.params(
                "correlate_shots",
                "inputs.event_records",
                "inputs.stations",
                "interferometry.band_s",
                "interferometry.velocity_km_s",
                "interferometry.max_detour",
                "interferometry.max_partners",
            ),
        shell:
            COMMAND
