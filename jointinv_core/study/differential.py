"""The `differential` section: differential times between neighbouring earthquakes."""

from typing import Annotated

from pydantic import AfterValidator, Field, PositiveFloat

from jointinv_core.study.inversion import Count, PositiveRange, Range
from jointinv_core.study.section import Section

_LONGEST_S = 600


def _near_the_pick(window_s: tuple[float, float]) -> tuple[float, float]:
    if max(map(abs, window_s)) > _LONGEST_S:
        raise ValueError(f"give seconds from the pick, {_LONGEST_S} at most")
    return window_s


Window = Annotated[Range, AfterValidator(_near_the_pick)]


class DifferentialSettings(Section):
    catalogue: bool = False
    neighbours: Count = 20
    max_separation_km: PositiveFloat | None = None
    band_hz: PositiveRange | None = None
    p_window_s: Window | None = None
    s_window_s: Window | None = None
    max_shift_s: Annotated[float, Field(gt=0, le=_LONGEST_S)] | None = None
    min_coefficient: Annotated[float, Field(gt=0, le=1)] = 0.7
