"""The `interferometry` section. A setting left at `None` is derived from the data."""

from typing import Annotated

from pydantic import Field

from jointinv_core.study.dispersion import DispersionSettings
from jointinv_core.study.inversion import Count, PositiveRange
from jointinv_core.study.section import Section


class InterferometrySettings(Section):
    enabled: bool = True
    band_s: PositiveRange | None = None
    velocity_km_s: PositiveRange | None = None
    max_detour: Annotated[float, Field(gt=0, le=0.2)] = 0.01
    max_partners: Count = 12
    dispersion: DispersionSettings = DispersionSettings()
