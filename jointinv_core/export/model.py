"""The model, in each chosen format that suits the survey."""

import logging
from pathlib import Path

from jointinv_core.formats.writers.emc import write_emc
from jointinv_core.formats.writers.nonlinloc import write_nonlinloc
from jointinv_core.formats.writers.specfem import write_specfem
from jointinv_core.formats.writers.sw4 import write_sw4
from jointinv_core.formats.writers.vtk import write_vtk
from jointinv_core.geometry.fields import Fields
from jointinv_core.study.export import ExportSettings

log = logging.getLogger(__name__)

_WRITERS = {
    "emc": write_emc,
    "sw4": write_sw4,
    "specfem": write_specfem,
    "nonlinloc": write_nonlinloc,
    "vtk": write_vtk,
}


def export_model(folder: Path, fields: Fields, name: str, settings: ExportSettings) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for form in (each for each in _WRITERS if each in settings.formats):
        if form == "emc" and fields.grid.frame.is_local:
            log.info("emc: skipped, as a local survey has no longitude and latitude")
        else:
            _WRITERS[form](folder, fields, name, settings)
