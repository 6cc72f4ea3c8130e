# jointinv: from the files that a study lists to a model of the crust.

from jointinv_core.data_types import TABLES
from jointinv_core.data_types import DATA_TYPES
from jointinv_core.workflow.endings import say_what_failed, say_where, say_where_if_idle
from jointinv_core.workflow.plain_paths import plain_layout
from jointinv_core.workflow.plan import COMMAND
from jointinv_core.workflow.resources import needs
from jointinv_core.workflow.start_up import plan_or_exit

PLAN = plan_or_exit(workflow)
STUDY, PATHS = PLAN.study, plain_layout(PLAN.paths)


include: "rules/shots.smk"
include: "rules/tables.smk"
include: "rules/noise.smk"
include: "rules/correlograms.smk"
include: "rules/dispersion.smk"
include: "rules/differential.smk"
include: "rules/inversion.smk"
include: "rules/appraisal.smk"
include: "rules/refraction.smk"
include: "rules/near_surface.smk"
include: "rules/fullwave.smk"
include: "rules/figures.smk"
include: "rules/export.smk"
include: "rules/report.smk"


rule tables:
    input:
        rules.assemble_tables.output,
        DISPERSION_FIGURES,
        rules.draw_aligned_events.output if STUDY.inputs.event_records else [],


rule inversion:
    input:
        rules.invert.output,
        rules.draw_inversion.output,


rule checkerboard:
    input:
        [PATHS.checkerboard(test) for test in STUDY.checkerboard],
        [PATHS.figure(f"checkerboard_{test}") for test in STUDY.checkerboard],


rule jackknife:
    input:
        rules.jackknife_errors.output,
        rules.draw_errors.output,


rule uncertainty:
    input:
        rules.uncertainty_errors.output,
        rules.draw_uncertainty.output,


rule export:
    input:
        rules.export_model.output,
        rules.export_catalogue.output,


rule report:
    input:
        PATHS.root / "report.html",


rule near_surface:
    input:
        rules.site_model.output,
        rules.write_site_report.output,


rule fullwave:
    input:
        rules.finish_waves.output,
        rules.draw_waves.output,


APPRAISAL = (rules.uncertainty, rules.checkerboard, rules.jackknife, rules.subsets)
JOINT = (rules.inversion, *APPRAISAL, rules.export)


rule all:
    default_target: True
    input:
        rules.tables.input,
        [] if STUDY.is_site else [target.input for target in JOINT],
        rules.near_surface.input if "near_surface" in STUDY.model_fields_set else [],
        rules.report.input,


say_where_if_idle(workflow, STUDY, PATHS)


onsuccess:
    say_where(workflow, STUDY, PATHS)


onerror:
    say_what_failed(PATHS, PLAN.made_at)
