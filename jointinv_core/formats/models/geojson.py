"""The polygons of a GeoJSON file with their properties, or its lines."""

import json
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from jointinv_core.errors import InputError
from jointinv_core.formats.decoding import decode, first_bytes

log = logging.getLogger(__name__)

_MALFORMED = AttributeError, IndexError, KeyError, TypeError, ValueError, OverflowError


@dataclass(frozen=True)
class Feature:
    place: str  # as in "map.geojson, feature 3"
    properties: dict[str, Any]
    polygons: list[list[np.ndarray]]  # the closed rings of each: (vertex, east | north)


def is_geojson(path: Path) -> bool:
    return decode(first_bytes(path)).lstrip().startswith("{")


def read_features(path: Path, encoding: str | None = None) -> list[Feature]:
    """Those that have an area. Lines and points, such as faults and wells, are passed over."""
    listed, features = _listed(path, encoding), []
    for number, each in enumerate(listed, 1):
        place = f"{path}, feature {number}"
        try:
            polygons = [[*map(_ring, rings)] for rings in _polygons(each.get("geometry")) if rings]
            properties = dict(each.get("properties") or {})
        except _MALFORMED:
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


def read_lines(path: Path, encoding: str | None = None) -> list[tuple[str, np.ndarray]]:
    """Lines and the outlines of polygons, each with its place in the file. Points are left."""
    if not is_geojson(path):
        raise InputError(f"{path}: not GeoJSON. A shapefile or KML can be saved as that by a GIS.")
    lines = []
    for number, each in enumerate(_listed(path, encoding), 1):
        place = f"{path}, feature {number}"
        try:
            lines += [(place, _vertices(line, 2)) for line in _lines(each.get("geometry", each))]
        except _MALFORMED:
            raise InputError(
                f"{place}: not a valid feature. A line is a list of two or more [east, north]."
            ) from None
    if not lines:
        raise InputError(f"{path}: no GeoJSON feature is a line or a polygon.")
    return lines


def _listed(path: Path, encoding: str | None) -> list[Any]:
    try:
        whole = json.loads(decode(first_bytes(path, -1), encoding))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}).") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: nested too deeply, or with a number too long.") from None
    listed = whole.get("features", [whole])
    return listed if isinstance(listed, list) else []


def _lines(geometry: Any) -> list[Any]:
    match geometry and geometry["type"]:
        case "LineString":
            return [geometry["coordinates"]] if geometry["coordinates"] else []
        case "MultiLineString":
            return list(geometry["coordinates"])
        case "GeometryCollection":
            return [line for part in geometry["geometries"] for line in _lines(part)]
    return [_ring(ring) for rings in _polygons(geometry) for ring in rings]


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
    ring = _vertices(positions, 3)
    return np.vstack([ring, ring[:1]])


def _vertices(positions: Any, least: int) -> np.ndarray:
    vertices = np.array([(position[0], position[1]) for position in positions], float)
    if len(vertices) < least or not np.isfinite(vertices).all():
        raise ValueError
    return vertices
