"""The `near_surface` section. A setting left at `None` is derived from the data."""

from typing import Annotated

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from jointinv_core.study.inversion import PositiveRange
from jointinv_core.study.refraction import RefractionSettings
from jointinv_core.study.section import Section


class WindowLimits(Section):
    frequency_hz: PositiveFloat
    velocity_m_s: PositiveRange


class GroundRollSettings(Section):
    alpha: Annotated[float, Field(ge=3)] = 12.0
    max_picks: PositiveInt = 4
    window: list[WindowLimits] = []


class ProfileSettings(Section):
    spacing_m: PositiveFloat | None = None
    map_smoothing: PositiveFloat | None = None
    max_misfit_percent: PositiveFloat = 5.0


class NearSurfaceSettings(Section):
    band_hz: PositiveRange | None = None
    ground_roll: GroundRollSettings = GroundRollSettings()
    profiles: ProfileSettings = ProfileSettings()
    refraction: RefractionSettings = RefractionSettings()
    seed: NonNegativeInt = 0
