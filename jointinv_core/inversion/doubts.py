"""Signs that a result should not be taken as it stands."""

import numpy as np

from jointinv_core.inversion.problem import Problem
from jointinv_core.inversion.state import State
from jointinv_core.survey.placed import Survey

_MANY = 0.05


def doubts_about_heights(survey: Survey, has_terrain: bool) -> list[str]:
    heights = survey.positions["stations"][survey.in_use("stations"), 2]
    if has_terrain or not len(heights) or not np.isnan(heights).all():
        return []
    return [
        "no station has an elevation, so the ground is taken as sea level and depths are really "
        "below the stations. Give elevations or inputs.topography"
    ]


def doubts_about_bounds(problem: Problem, state: State) -> list[str]:
    rock, found = ~state.model.grid.in_air.ravel(), []
    for block, key in (("slowness", "vp"), ("vp_vs", "vp_vs")):
        if (share := problem.limits.at_bound(state, block)[rock].mean()) > _MANY:
            found.append(
                f"{share:.0%} of the nodes are held at a limit, which distorts the rest of the "
                f"model. Widen inversion.bounds.{key}"
            )
    return found
