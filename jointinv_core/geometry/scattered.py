"""Values that are known at only some places."""

import numpy as np
from scipy.interpolate import griddata
from scipy.ndimage import distance_transform_edt
from scipy.spatial import KDTree


def usual_distance(places: np.ndarray) -> float:
    """On the map, from a place to the nearest other; 0 if they are all one."""
    points = np.unique(places[:, :2], axis=0)
    return float(np.median(KDTree(points).query(points, 2)[0][:, 1])) if len(points) > 1 else 0.0


def between_places(
    places: np.ndarray, values: np.ndarray, points: np.ndarray, span_an_area: bool
) -> np.ndarray:
    """Linear within the hull of the places, if they span an area; elsewhere the nearest value."""
    nearest = griddata(places, values, points, "nearest")
    if not span_an_area:
        return nearest
    linear = griddata(places, values, points, "linear")
    return np.where(np.isnan(linear), nearest, linear)


def nearest_known(
    is_known: np.ndarray, steps: tuple[float, ...] | None = None
) -> tuple[np.ndarray, ...]:
    """The index that gives each node the value of the nearest known one. `steps` are by axis."""
    return tuple(distance_transform_edt(~is_known, steps, False, True))
