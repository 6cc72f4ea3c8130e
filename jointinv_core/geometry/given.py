"""Terrain and velocity models as users give them, each on its own axes."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from jointinv_core.geometry.frame import GEOGRAPHIC, wrap_longitude


@dataclass(frozen=True)
class Relief:
    """Ground height on rising axes: degrees if `crs` is GEOGRAPHIC, metres if it is LOCAL."""

    crs: str
    east: np.ndarray
    north: np.ndarray
    elevation_m: np.ndarray  # (north, east); NaN where unknown

    def sample(self, east: np.ndarray, north: np.ndarray) -> np.ndarray:
        """Height in metres at places given as in the tables; NaN outside."""
        if self.crs == GEOGRAPHIC:
            east = wrap_longitude(east, (self.east[0] + self.east[-1]) / 2)
        axes = (self.north, self.east)
        return RegularGridInterpolator(axes, self.elevation_m, bounds_error=False)((north, east))


@dataclass(frozen=True)
class GivenModel:
    """A starting model on rising axes, linear between its depths.

    The axes are degrees if `crs` is GEOGRAPHIC, and otherwise the kilometres of that `Frame`.
    A 1-D model has one node east and north, and its `crs` is not looked at. A depth that is
    repeated marks a discontinuity.
    """

    crs: str
    east: np.ndarray
    north: np.ndarray
    depth_km: np.ndarray  # below sea level
    vp: np.ndarray  # (depth, north, east), km/s; NaN where unknown
    vs: np.ndarray  # the same; all NaN if the file gives Vp alone
