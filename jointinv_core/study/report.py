"""The `report` section: what its figures show."""

from typing import Annotated

from pydantic import AfterValidator, Field

from jointinv_core.study.inversion import FolderName
from jointinv_core.study.section import Section

Place = tuple[float, float]  # longitude and latitude, or x_m and y_m


def _apart(ends: tuple[Place, Place]) -> tuple[Place, Place]:
    if ends[0] == ends[1]:
        raise ValueError("give two different ends")
    return ends


Ends = Annotated[tuple[Place, Place], AfterValidator(_apart)]


class ReportSettings(Section):
    sections: Annotated[dict[FolderName, Ends], Field(max_length=100)] = {}
    depths_km: Annotated[list[float], Field(max_length=8)] = []
    resolvability: Annotated[float, Field(ge=0, lt=1)] = 0.7
