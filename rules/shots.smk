# Shot records to gathers and first breaks.

if STUDY.inputs.shot_records:

    rule read_shots:
        input:
            PLAN.inputs("shot_records", "shot_geometry", "topography"),
        output:
            gathers=PATHS.gathers,
            stations=PATHS.measured("stations_site"),
            events=PATHS.measured("events_site"),
            picks=PATHS.measured("picks_site"),
        log:
            PATHS.log("read_shots"),
        threads: 1
        resources:
            **needs("records"),
        params:
            **PLAN.params(
                "read_shots",
                "inputs.shot_records",
                "inputs.shot_geometry",
                "inputs.topography",
                "near_surface.band_hz",
            ),
        shell:
            COMMAND
