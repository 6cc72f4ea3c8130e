"""jointinv: from the files that a study lists to a model of the crust."""

from jointinv_core.store.layout import TABLES
from jointinv_core.study.inversion import DATA_TABLES
from jointinv_core.workflow.plan import COMMAND
from jointinv_core.workflow.start_up import plan_or_exit

PLAN = plan_or_exit(workflow, config)
STUDY, PATHS = PLAN.study, PLAN.paths


include: "rules/tables.smk"
include: "rules/noise.smk"
include: "rules/inversion.smk"
include: "rules/appraisal.smk"


rule tables:
    input:
        rules.assemble_tables.output,


rule inversion:
    input:
        rules.invert.output,
