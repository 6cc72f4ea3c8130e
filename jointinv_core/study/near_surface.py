"""The `near_surface` section. A setting left at `None` is derived from the data."""

from pydantic import NonNegativeInt

from jointinv_core.study.refraction import RefractionSettings
from jointinv_core.study.section import Section


class NearSurfaceSettings(Section):
    refraction: RefractionSettings = RefractionSettings()
    seed: NonNegativeInt = 0
