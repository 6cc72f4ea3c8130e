"""The `differential` section: differential times between neighbouring earthquakes."""

from typing import Annotated

from pydantic import Field, PositiveFloat, PositiveInt

from jointinv_core.study.inversion import PositiveRange, Range
from jointinv_core.study.section import Section


class DifferentialSettings(Section):
    catalogue: bool = False
    neighbours: PositiveInt = 20
    max_separation_km: PositiveFloat | None = None
    band_hz: PositiveRange | None = None
    p_window_s: Range | None = None
    s_window_s: Range | None = None
    max_shift_s: PositiveFloat | None = None
    min_coefficient: Annotated[float, Field(gt=0, le=1)] = 0.7
