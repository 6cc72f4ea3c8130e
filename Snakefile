"""jointinv: from the files that a study lists to a model of the crust."""

from jointinv_core.store.layout import TABLES
from jointinv_core.workflow.plan import COMMAND
from jointinv_core.workflow.start_up import plan_or_exit

PLAN = plan_or_exit(workflow, config)
STUDY, PATHS = PLAN.study, PLAN.paths


include: "rules/tables.smk"
include: "rules/noise.smk"


rule tables:
    input:
        [PATHS.imported(name) for name in TABLES],
