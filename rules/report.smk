# The report: one page with every figure, table and setting. A site has its own.

HAS_WAVES = "fullwave" in STUDY.model_fields_set

if not STUDY.is_site:

    rule write_report:
        input:
            rules.invert.input.tables,
            rules.invert.output,
            PLAN.inputs("topography"),
            FIGURE_INPUTS,
            rules.uncertainty_errors.output,
            DISPERSION_FIGURES,
            rules.draw_aligned_events.output if STUDY.inputs.event_records else [],
            [PATHS.checkerboard(test) for test in STUDY.checkerboard],
            rules.draw_checkerboard.output,
            PATHS.errors,
            PATHS.event_errors,
            SUBSETS,
            rules.draw_subsets.output if SUBSETS else [],
            [*rules.finish_waves.output, *rules.draw_waves.output] if HAS_WAVES else [],
        output:
            PATHS.root / "report.html",
            directory(PATHS.figure("report").with_suffix("")),
        log:
            PATHS.log("write_report"),
        threads: 1
        resources:
            **needs("tables"),
        params:
            **PLAN.params(
                "write_report", *(key for key, _ in STUDY if key != "results_dir"), *FIGURE_KEYS
            ),
            templates=PLAN.templates,
        shell:
            f"{COMMAND} with=fullwave" if HAS_WAVES else COMMAND
