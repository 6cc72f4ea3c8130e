# Shot records to gathers and first breaks.

# The tables to which `assemble_tables` adds the rows of `PATHS.measured("<table>_site")`.
SITE_TABLES = ["stations", "events", "picks", "dispersion"] if STUDY.inputs.shot_records else []

if STUDY.inputs.shot_records:

    rule read_shots:
        input:
            PLAN.files("shot_records", "shot_geometry", "topography"),
        output:
            gathers=PATHS.gathers,
            stations=PATHS.measured("stations_site"),
            events=PATHS.measured("events_site"),
            picks=PATHS.measured("picks_site"),
        log:
            PATHS.log("read_shots"),
        params:
            **PLAN.params(
                "read_shots", "inputs.shot_records", "inputs.shot_geometry", "inputs.topography"
            ),
        shell:
            COMMAND
