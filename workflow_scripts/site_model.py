"""Maps of group velocity and profiles of Vs, and the site's model with its Vp."""

import logging

from jointinv_core.errors import InputError
from jointinv_core.formats.terrain import read_relief
from jointinv_core.near_surface.site_model import group_volume, mean_vp, site_model
from jointinv_core.near_surface.site_summary import doubts_about_shear, shear_summary
from jointinv_core.near_surface.site_vs import site_vs
from jointinv_core.store.layout import TABLES
from jointinv_core.store.summaries import read_summary, write_summary
from jointinv_core.store.tables import read_table
from jointinv_core.store.volumes import read_volume, write_volume
from jointinv_core.survey.placed import Survey
from jointinv_core.workflow.job import Job, run

log = logging.getLogger("jointinv_core")


def main(job: Job) -> None:
    paths, site = job.paths, job.study.near_surface
    survey = Survey.of({name: read_table(paths.table(name)) for name in TABLES})
    refraction, of_vp = (
        read_volume(paths.near_surface("refraction.nc")),
        read_summary(paths.work("site_vp.json")),
    )
    relief, most = read_relief(job.study.inputs.topography), site.profiles.max_misfit_percent
    shear = site_vs(survey, relief, mean_vp(refraction), site.profiles, site.seed)
    if not shear and not of_vp["picks"]:
        raise InputError("near_surface: there are no first breaks of shots, and no Rayleigh waves.")
    write_volume(paths.near_surface("model.nc"), site_model(refraction, shear, most))
    write_volume(paths.near_surface("group_velocity.nc"), group_volume(shear))
    of_vs = shear_summary(shear, most) if shear else None
    if of_vs:
        log.info("Vs30 is %.0f m/s, of class %s", of_vs["vs30_m_s"], of_vs["site_class"])
    for doubt in (doubts := doubts_about_shear(of_vs)):
        log.warning("warning: %s", doubt)
    summary = {"vs": of_vs, "vp": of_vp, "warnings": doubts + of_vp["warnings"]}
    write_summary(paths.near_surface("summary.json"), summary)


run(main)
