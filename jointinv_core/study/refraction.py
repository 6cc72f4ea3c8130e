"""The `near_surface.refraction` section: Vp from first breaks."""

from typing import Literal

from jointinv_core.study.section import Section


class RefractionSettings(Section):
    method: Literal["annealing", "gauss_newton"] = "annealing"
