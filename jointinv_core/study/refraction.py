"""The `near_surface.refraction` section: Vp from first breaks.

A setting left at `None` is derived from the data and recorded in the summary.
"""

from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from jointinv_core.study.inversion import Count, Metres, PositiveRange
from jointinv_core.study.section import Section


class RefractionSettings(Section):
    method: Literal["annealing", "gauss_newton"] = "annealing"
    dimensions: Literal[2, 3] | None = None
    spacing_m: Metres | None = None
    depth_spacing_m: Metres | None = None
    depth_m: Metres | None = None
    vp_m_s: PositiveRange | None = None
    smoothing: PositiveFloat | None = None
    shot_delays: bool | None = None
    temperatures: Annotated[Count, Field(ge=2)] = 30
    max_iterations: Count = 20
