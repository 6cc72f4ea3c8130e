# Continuous records to daily correlations and stacks.

from jointinv_core.study.inputs import Inputs
from jointinv_core.workflow.plan import stamp
from jointinv_core.workflow.start_up import one_line_errors

if STUDY.inputs.noise_records:
    # ObsPy is slow to import, and other studies do not need it to plan.
    from jointinv_core.workflow.noise_index import plan_days, sightings, update_index
    from jointinv_core.measure.noise_stations import place_sensors, station_pairs
    from jointinv_core.survey.imports import import_catalogue as read_catalogue

    with one_line_errors():
        NOISE_FILES = PLAN.files("noise_records"), PLAN.files("stations")
        NOISE_INDEX = update_index(PATHS, *NOISE_FILES)
        NOISE_DAYS = plan_days(NOISE_INDEX, STUDY.noise.correlation)
        # Missing coordinates, or limits that leave no pair, are named now and not after the last day.
        NOISE_SENSORS = place_sensors(
            sightings(NOISE_DAYS.values()),
            (
                read_catalogue(Inputs(stations=STUDY.inputs.stations))["stations"]
                if NOISE_INDEX.has_station_tables
                else None
            ),
        )
        station_pairs(NOISE_SENSORS, STUDY.noise.correlation.distance_km)

    rule correlate_day:
        input:
            lambda wildcards: NOISE_DAYS[wildcards.day].files,
        output:
            PATHS.noise_day("{day}"),
        log:
            PATHS.log("correlate_{day}"),
        wildcard_constraints:
            day=r"\d{4}-\d\d-\d\d",
        params:
            **PLAN.params("correlate_day", "noise.correlation"),
            records=lambda wildcards: stamp(NOISE_DAYS[wildcards.day].files),
            distance_km=NOISE_INDEX.day_distance_km(STUDY.noise.correlation),
        shell:
            COMMAND

    rule stack_noise:
        input:
            [PATHS.noise_day(day) for day in NOISE_DAYS],
            [PATHS.imported("stations")] if NOISE_INDEX.has_station_tables else [],
        output:
            PATHS.stacks,
            PATHS.noise_faults,
            PATHS.measured("stations_noise"),
        log:
            PATHS.log("stack_noise"),
        params:
            **PLAN.params("stack_noise", "noise.correlation", "noise.stack"),
            records=stamp(NOISE_FILES[0] + NOISE_FILES[1]),
        shell:
            COMMAND
