"""The `export` section: files for other programs."""

from typing import Annotated, Literal, get_args

from pydantic import Field, NonNegativeInt

from jointinv_core.study.inversion import Kilometres
from jointinv_core.study.section import Section

Format = Literal["emc", "sw4", "specfem", "nonlinloc", "vtk", "quakeml", "hypodd", "csv"]
AttributeName = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*$")]


class ExportSettings(Section):
    formats: list[Format] = list(get_args(Format))
    spacing_km: Kilometres | None = None
    depth_spacing_km: Kilometres | None = None
    members: NonNegativeInt = 0  # equally likely models to write too
    emc_attributes: dict[AttributeName, str | int | float] = {}
