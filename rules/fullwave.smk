# Full-wave tomography: for each model in turn, a job for each Green tensor, and then one update.

from jointinv_core.store.summaries import read_summary
from jointinv_core.workflow.resources import simulation_needs
from jointinv_core.workflow.start_up import one_line_errors

WAVE_KEYS = ("fullwave", "noise.correlation")
WAVE_DATA = [*INVERSION, PATHS.stacks]
if STUDY.fullwave.adaptive_stacking and STUDY.inputs.noise_records:
    WAVE_DATA += [*rules.stack_noise.input, PATHS.noise_faults]


def campaign():
    with one_line_errors():
        STUDY.require_noise()
    return read_summary(Path(checkpoints.plan_waves.get().output.campaign))


def simulated(iteration):
    """A model and its Green tensors."""
    greens = [PATHS.green(f"{iteration}-{source}") for source in campaign()["sources"]]
    return [PATHS.state(f"fullwave_{iteration}"), PATHS.campaign, *greens]


def compared(iteration):
    return [PATHS.waves(f"measured_{iteration}.parquet"), PATHS.waves(f"responses_{iteration}.nc")]


checkpoint plan_waves:
    input:
        INVERSION,
        PATHS.stacks,
    output:
        PATHS.state("fullwave_0"),
        campaign=PATHS.campaign,
    log:
        PATHS.log("plan_waves"),
    threads: 1
    resources:
        **needs("appraisal"),
    params:
        **PLAN.params("plan_waves", "fullwave"),
    shell:
        COMMAND


rule green_tensor:
    input:
        lambda wildcards: PATHS.state(f"fullwave_{wildcards.green.partition('-')[0]}"),
        PATHS.campaign,
    output:
        temp(PATHS.green("{green}")),
    log:
        PATHS.log("green_{green}"),
    threads: 1
    resources:
        **simulation_needs(lambda: campaign()["cost"]),
    params:
        **PLAN.params("green_tensor", "fullwave.q"),
    shell:
        COMMAND


for number in range(STUDY.fullwave.iterations):

    rule:
        name:
            f"update_waves_{number + 1}"
        input:
            lambda wildcards, number=number: simulated(number),
            WAVE_DATA,
        output:
            PATHS.state(f"fullwave_{number + 1}"),
            PATHS.waves(f"sensitivity_{number + 1}.nc"),
            compared(number),
        log:
            PATHS.log(f"update_waves_{number + 1}"),
        threads: PLAN.threads()
        resources:
            **needs("waves"),
        params:
            **PLAN.params("update_waves", *WAVE_KEYS),
            iteration=number,
        shell:
            f"{COMMAND} iteration={{params.iteration}}"


rule finish_waves:
    input:
        lambda wildcards: simulated(STUDY.fullwave.iterations),
        WAVE_DATA,
        [compared(number) for number in range(STUDY.fullwave.iterations)],
        PATHS.waves(f"sensitivity_{STUDY.fullwave.iterations}.nc"),
    output:
        [PATHS.fullwave(name) for name in ("model.nc", "summary.json", "measurements.parquet")],
        [PATHS.fullwave(name) for name in ("stacks.h5", "noise_sources.nc")],
        compared(STUDY.fullwave.iterations),
    log:
        PATHS.log("finish_waves"),
    threads: 1
    resources:
        **needs("waves"),
    params:
        **PLAN.params("finish_waves", *WAVE_KEYS),
    shell:
        COMMAND


rule draw_waves:
    input:
        rules.finish_waves.output,
        compared(0),
    output:
        directory(PATHS.figure("fullwave").with_suffix("")),
        touch(PATHS.finished("draw_waves")),
    log:
        PATHS.log("draw_waves"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params("draw_waves"),
    shell:
        COMMAND
