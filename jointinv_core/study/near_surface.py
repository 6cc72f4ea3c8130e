"""The `near_surface` section. A setting left at `None` is derived from the data."""

from typing import Annotated

from pydantic import AfterValidator, Field, NonNegativeInt, PositiveFloat

from jointinv_core.study.inversion import Metres, PositiveRange
from jointinv_core.study.refraction import RefractionSettings
from jointinv_core.study.section import Section


def _in_metres(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[1] < 20:
        raise ValueError("no ground is so slow. Give m/s")
    return limits


class WindowLimits(Section):
    frequency_hz: PositiveFloat
    velocity_m_s: Annotated[PositiveRange, AfterValidator(_in_metres)]


class GroundRollSettings(Section):
    alpha: Annotated[float, Field(ge=3)] = 12.0
    max_picks: Annotated[int, Field(gt=0, le=100)] = 4
    window: list[WindowLimits] = []


class ProfileSettings(Section):
    spacing_m: Metres | None = None
    map_smoothing: PositiveFloat | None = None
    max_misfit_percent: PositiveFloat = 5.0


class NearSurfaceSettings(Section):
    band_hz: PositiveRange | None = None
    ground_roll: GroundRollSettings = GroundRollSettings()
    profiles: ProfileSettings = ProfileSettings()
    refraction: RefractionSettings = RefractionSettings()
    seed: NonNegativeInt = 0
