# Vp of a site, from the first breaks of its shots.


rule site_vp:
    input:
        [PATHS.table(name) for name in TABLES],
    output:
        model=PATHS.near_surface("refraction.nc"),
        fit=PATHS.near_surface("fit/picks.parquet"),
        summary=PATHS.work("site_vp.json"),
    log:
        PATHS.log("site_vp"),
    threads: PLAN.threads()
    resources:
        **needs("inversion"),
    params:
        **PLAN.params(
            "site_vp", "near_surface.refraction", "near_surface.seed", "hold_out_fraction"
        ),
    shell:
        COMMAND
