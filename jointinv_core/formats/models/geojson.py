"""The polygons of a GeoJSON file, with their properties."""

import json
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from jointinv_core.errors import InputError
from jointinv_core.formats.decoding import decode, first_bytes

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Feature:
    place: str  # as in "map.geojson, feature 3"
    properties: dict[str, Any]
    polygons: list[list[np.ndarray]]  # the closed rings of each: (vertex, east | north)


def is_geojson(path: Path) -> bool:
    return decode(first_bytes(path)).lstrip().startswith("{")


def read_features(path: Path, encoding: str | None = None) -> list[Feature]:
    """Those that have an area. Lines and points, such as faults and wells, are passed over."""
    try:
        whole = json.loads(decode(first_bytes(path, -1), encoding))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}).") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: nested too deeply, or with a number too long.") from None
    listed = whole.get("features", [whole])
    features = []
    for number, each in enumerate(listed if isinstance(listed, list) else [], 1):
        place = f"{path}, feature {number}"
        try:
            polygons = [[*map(_ring, rings)] for rings in _polygons(each.get("geometry")) if rings]
            properties = dict(each.get("properties") or {})
        except (AttributeError, IndexError, KeyError, TypeError, ValueError, OverflowError):
            raise InputError(
                f"{place}: not a valid feature. A polygon is a list of rings, and a ring a list "
                "of three or more [east, north]."
            ) from None
        if polygons:
            features.append(Feature(place, properties, polygons))
    if not features:
        raise InputError(f"{path}: no GeoJSON feature is a Polygon or a MultiPolygon.")
    log.info("%s: GeoJSON, %d of %d features have an area", path, len(features), len(listed))
    return features


def _polygons(geometry: Any) -> list[Any]:
    match geometry and geometry["type"]:
        case "Polygon":
            return [geometry["coordinates"]]
        case "MultiPolygon":
            return list(geometry["coordinates"])
        case "GeometryCollection":
            return [rings for part in geometry["geometries"] for rings in _polygons(part)]
    return []


def _ring(positions: Any) -> np.ndarray:
    ring = np.array([(position[0], position[1]) for position in positions], float)
    if len(ring) < 3 or not np.isfinite(ring).all():
        raise ValueError
    return np.vstack([ring, ring[:1]])
