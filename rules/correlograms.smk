# Sets of correlograms other than those from continuous records.

from jointinv_core.workflow.plan import stamp

if STUDY.inputs.correlograms:

    rule import_correlograms:
        input:
            PLAN.files("correlograms", "stations"),
        output:
            PATHS.correlograms(STUDY.ready_made_set),
            PATHS.measured(f"stations_{STUDY.ready_made_set}"),
        log:
            PATHS.log("import_correlograms"),
        params:
            **PLAN.params(
                "import_correlograms",
                "inputs.correlograms",
                "inputs.stations",
                "inputs.noise_records",
                stamped=False,
            ),
            records=stamp(PLAN.files("correlograms", "stations")),
        shell:
            COMMAND
