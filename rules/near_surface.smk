# A shallow site: its ground roll, its model, and its report.

if STUDY.inputs.shot_records:

    rule measure_ground_roll:
        input:
            PATHS.gathers,
        output:
            PATHS.measured("dispersion_site"),
            PATHS.work("ground_roll.nc"),
        log:
            PATHS.log("measure_ground_roll"),
        threads: 1
        resources:
            **needs("records"),
        params:
            **PLAN.params("measure_ground_roll", "near_surface.band_hz", "near_surface.ground_roll"),
        shell:
            COMMAND


rule site_model:
    input:
        rules.site_vp.input,
        rules.site_vp.output,
        [PATHS.gathers] if STUDY.inputs.shot_records else [],
        PLAN.inputs("topography"),
    output:
        [PATHS.near_surface(name) for name in ("model.nc", "group_velocity.nc", "summary.json")],
    log:
        PATHS.log("site_model"),
    threads: PLAN.threads()
    resources:
        **needs("inversion"),
    params:
        **PLAN.params(
            "site_model",
            "near_surface.profiles",
            "near_surface.seed",
            "inputs.topography",
            "inputs.shot_records",
        ),
    shell:
        COMMAND


SITE_PAGE = "report.html" if STUDY.is_site else "near_surface/report.html"


rule write_site_report:
    input:
        rules.site_model.input,
        rules.site_model.output,
        [PATHS.gathers, PATHS.work("ground_roll.nc")] if STUDY.inputs.shot_records else [],
    output:
        PATHS.root / SITE_PAGE,
        directory(PATHS.figure("near_surface").with_suffix("")),
    log:
        PATHS.log("write_site_report"),
    threads: 1
    resources:
        **needs("tables"),
    params:
        **PLAN.params(
            "write_site_report",
            *(key for key, _ in STUDY if key != "results_dir"),
            "inputs.map_lines",
        ),
        templates=PLAN.templates,
    shell:
        f"{COMMAND} page={SITE_PAGE}"
