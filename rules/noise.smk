# Continuous records to daily correlations and stacks.

from jointinv_core.workflow.noise_plan import plan_noise
from jointinv_core.workflow.plain_paths import plain_files
from jointinv_core.workflow.start_up import one_line_errors

if STUDY.inputs.noise_records:
    with one_line_errors():
        NOISE = plan_noise(PLAN)

    rule correlate_day:
        input:
            lambda wildcards: plain_files([NOISE.days[wildcards.day].newest]),
        output:
            PATHS.noise_day("{day}"),
        log:
            PATHS.log("correlate_{day}"),
        wildcard_constraints:
            day=r"\d{4}-\d\d-\d\d",
        threads: 1
        resources:
            **needs("records", lambda wildcards: NOISE.days[wildcards.day].size_mb),
        params:
            **PLAN.params("correlate_day", "noise.correlation"),
            records=lambda wildcards: NOISE.days[wildcards.day].stamp,
            distance_km=NOISE.distance_km,
        shell:
            COMMAND

    rule stack_noise:
        input:
            [PATHS.noise_day(day) for day in NOISE.days],
            [PATHS.imported("stations")] if NOISE.has_station_tables else [],
        output:
            PATHS.stacks,
            PATHS.noise_faults,
            PATHS.measured("stations_noise"),
        log:
            PATHS.log("stack_noise"),
        threads: 1
        resources:
            **needs("days"),
        params:
            **PLAN.params("stack_noise", "noise.correlation", "noise.stack"),
            records=PLAN.stamp("noise_records", "stations"),
        shell:
            COMMAND
