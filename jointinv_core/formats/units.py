"""The units that a column may be given in, and their factors to ours."""

import re

FOOT_M = 0.3048

_LENGTH = {
    "m meter meters metre metres": 1.0,
    "km kilometer kilometers kilometre kilometres": 1e3,
    "cm": 1e-2,
    "mm": 1e-3,
    "ft foot feet": FOOT_M,
    "mi miles": 5280 * FOOT_M,
}
_TIME = {
    "s sec secs second seconds": 1.0,
    "ms msec millisecond milliseconds": 1e-3,
    "us usec microsecond microseconds": 1e-6,
}
_SPEED = {
    "m/s m/sec mps ms-1": 1.0,
    "km/s km/sec kmps kms-1": 1e3,
    "ft/s ft/sec fps": FOOT_M,
}
_GRAVITY = {
    "mGal mgals milligal milligals": 1.0,
    "uGal microgal microgals": 1e-3,
    "Gal": 1e3,
    "gu um/s2 ums-2": 0.1,
    "m/s2 ms-2": 1e5,
}
_DEGREES = "deg degree degrees dd decdeg decimaldegrees"
_EAST = {f"{_DEGREES} e east dege degreeeast degreeseast": 1.0, "degrees_west": -1.0}
_NORTH = {f"{_DEGREES} n north degn degreenorth degreesnorth": 1.0, "degrees_south": -1.0}
_BY_ENDING = {
    "_km_s": (_SPEED, 1e3),
    "_km": (_LENGTH, 1e3),
    "_m": (_LENGTH, 1.0),
    "_s": (_TIME, 1.0),
    "_mgal": (_GRAVITY, 1.0),
    "_deg": ({_DEGREES: 1.0}, 1.0),
}
_BY_NAME = {
    "longitude": (_EAST, 1.0),
    "latitude": (_NORTH, 1.0),
    **dict.fromkeys(("vp", "vs", "vp_max"), (_SPEED, 1e3)),
    **dict.fromkeys(("dx", "x1"), (_LENGTH, 1.0)),
}
_DATUMS = {
    "longitude": "wgs84 nad83",
    "latitude": "wgs84 nad83",
    "elevation_m": "asl amsl msl abovesealevel",
    "depth_km": "bsl belowsealevel",
}


def plain(header: str) -> str:
    """A header without case and punctuation: "Depth (km)" and "depth_km" are the same."""
    return re.sub(r"[\W_]", "", re.sub("[µμ]", "u", header.lower()).replace("²", "2"))


UNIT_WORDS = {
    plain(word)
    for units in (_LENGTH, _TIME, _SPEED, _GRAVITY, _EAST, _NORTH)
    for words in units
    for word in words.split()
}


def factors(name: str) -> dict[str, float]:
    """From each `plain` spelling of a unit, with a datum or without, to that of column `name`."""
    units, ours = _units(name)
    found = {plain(word): size / ours for words, size in units.items() for word in words.split()}
    datums = _DATUMS.get(name, "").split()
    with_datum = {word + datum: factor for word, factor in found.items() for datum in datums}
    return found | with_datum | dict.fromkeys(datums, 1.0)


def metres_in(unit: str, default: float) -> float:
    """Of a length, or of a speed in lengths a second, as a grid's file states it."""
    return factors("x_m").get(plain(re.split(r"[\s/.]", unit.strip())[0]), default)


def unit_names(name: str) -> list[str]:
    """One spelling of each unit that column `name` may be in; ours first."""
    units, ours = _units(name)
    return [words.split()[0] for words in sorted(units, key=lambda words: units[words] != ours)]


def without_unit(spelling: str) -> str:
    """elev from elev_m."""
    return spelling.removesuffix(next(filter(spelling.endswith, _BY_ENDING), ""))


def _units(name: str) -> tuple[dict[str, float], float]:
    return _BY_NAME.get(name) or _BY_ENDING.get(name.removeprefix(without_unit(name)), ({}, 1.0))
