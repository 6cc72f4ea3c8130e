"""Correlograms that other programs made: SAC, and text with the two branches side by side."""

import io
import math
import re
import warnings
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from obspy.io.sac import arrayio

from jointinv_core.errors import InputError
from jointinv_core.formats.cell_lines import blank_separated, comments
from jointinv_core.formats.decoding import decode, first_bytes
from jointinv_core.formats.text import Lines

_FEWEST_LAGS = 16
_SAC_HEADER_LINES = 30
_COMPONENTS = re.compile(r"[ZRTNE]{2}")
_CHANNEL = r"(?:[A-Z]{2})?([ZRTNE12])"
_NOT_A_NAME = re.compile(
    r"|cor+|[xn]?(ccf?|cf)|xcorr?|e?gf(cn)?|stack(ed)?|sym|pws|\d+d|zz|tt|rr", re.I
)
_EXTENSIONS = re.compile(r"(\.(sac|dat|txt|csv|asc|xy|gz|bz2|xz)(_\w+)?)+$", re.I)


class End(NamedTuple):
    """What a file says of one of its stations. Unknown numbers are NaN."""

    in_header: str | None
    in_file_name: str | None
    longitude: float
    latitude: float
    elevation_m: float


class Branch(NamedTuple):
    """The waves that go one way, against their travel time. It may start before zero."""

    samples: np.ndarray
    start_s: float


@dataclass(frozen=True)
class GivenCorrelogram:
    path: Path
    ends: tuple[End, End]
    form: Literal["two-sided", "two-branch", "folded"]
    forward: Branch  # from the first station to the second
    backward: Branch
    rate_hz: float
    component: str
    distance_km: float = math.nan

    @property
    def max_lag_s(self) -> float:
        branches = (self.forward, self.backward)
        return min(one.start_s + (len(one.samples) - 1) / self.rate_hz for one in branches)


def read_correlogram(path: Path, centred: bool = False) -> GivenCorrelogram:
    """One file. In SAC that is `centred`, zero lag is in the middle whatever the header says."""
    content = first_bytes(path, -1)
    if not (text := decode(content)):
        given = _sac(path, content, False, centred)
    elif (rows := _rows(path)) and len(rows[0].split()) in (2, 3):
        given = _two_branches(path, rows)
    else:
        given = _sac(path, text.encode(), True, centred)
    samples = np.r_[given.forward.samples, given.backward.samples]
    if not np.isfinite(samples).all():
        raise InputError(f"{path}: some samples are not numbers")
    if not np.ptp(samples):
        raise InputError(f"{path}: all samples are the same")
    if given.max_lag_s * given.rate_hz < _FEWEST_LAGS:
        raise InputError(f"{path}: too few lags")
    if any(abs(end.latitude) > 90 or abs(end.longitude) > 360 for end in given.ends):
        raise InputError(f"{path}: coordinates off the globe; are longitude and latitude swapped?")
    return given


def _rows(path: Path) -> list[str]:
    lines = blank_separated(Lines.read(path))
    return lines.text[~comments(lines)].tolist()


def _two_branches(path: Path, lines: list[str]) -> GivenCorrelogram:
    try:
        places = [[*map(float, line.split()), math.nan][:3] for line in lines[:2]]
        first, second = (
            End(None, name, *_place(*place))
            for name, place in zip(_names_in(path), places, strict=True)
        )
        with warnings.catch_warnings(action="ignore"):
            lag_s, forward, backward = np.loadtxt(lines[2:], ndmin=2).T
    except (TypeError, ValueError):
        raise InputError(
            f"{path}: not two rows of longitude and latitude, then rows of lag and two branches"
        ) from None
    even, step = np.linspace(lag_s[0], lag_s[-1], len(lag_s), retstep=True)
    if not (step > 0 and np.abs(lag_s - even).max() < step / 4 and abs(lag_s[0]) < 1.5 * step):
        raise InputError(f"{path}: the lags do not rise evenly from zero")
    return GivenCorrelogram(
        path,
        (first, second),
        "two-branch",
        Branch(forward.astype(np.float32), float(lag_s[0])),
        Branch(backward.astype(np.float32), float(lag_s[0])),
        float(1 / step),
        _component_in(path),
    )


def _sac(path: Path, content: bytes, is_text: bool, centred: bool) -> GivenCorrelogram:
    try:
        with warnings.catch_warnings(action="ignore"):
            header, samples = _sac_contents(content, is_text)
    except Exception:  # ObsPy's readers raise all kinds
        raise InputError(f"{path}: not readable as SAC or two-branch text") from None
    # By way of their shortest decimals, as single precision turns 0.02 into 0.0199999996.
    numbers = {key: float(str(x)) for key, x in header.items() if isinstance(x, np.floating)}
    sac = defaultdict(lambda: math.nan, numbers)
    span = (len(samples) - 1) * sac["delta"]
    start = -span / 2 if centred else sac["b"] - sac.get("o", 0)
    if not (1e-6 <= sac["delta"] <= 1e3 and -1.5 * span < start < span / 2):
        raise InputError(f"{path}: b and delta do not give lags about zero")
    forward, backward = Branch(samples, start), Branch(samples[::-1], -start - span)
    is_folded = not span / 3 <= -start <= 2 * span / 3
    if is_folded:
        forward = backward = max(forward, backward, key=lambda branch: branch.start_s)

    named = _names_in(path)
    source, code, network, channel = (
        _word(header.get(key)) for key in ("kevnm", "kstnm", "knetwk", "kcmpnm")
    )
    first = End(source, named[0], *_place(sac["evlo"], sac["evla"], sac["evel"]))
    second = End(
        f"{network}.{code}" if code and network and "." not in code else code,
        named[1],
        *_place(sac["stlo"], sac["stla"], sac["stel"] - sac.get("stdp", 0)),
    )
    return GivenCorrelogram(
        path,
        (first, second),
        "folded" if is_folded else "two-sided",
        forward,
        backward,
        1 / sac["delta"],
        _component(channel or "") or _component_in(path),
        sac["dist"],
    )


def _sac_contents(content: bytes, is_text: bool) -> tuple[dict[str, Any], np.ndarray]:
    if not is_text:
        *arrays, samples = arrayio.read_sac(io.BytesIO(content), checksize=True)
        return arrayio.header_arrays_to_dict(*arrays), samples
    # ObsPy cannot read the samples if their last line is short.
    header = arrayio.header_arrays_to_dict(*arrayio.read_sac_ascii(io.BytesIO(content), True)[:3])
    words = b" ".join(content.splitlines()[_SAC_HEADER_LINES:]).split()
    return header, np.array(words, np.float32).reshape(header["npts"])


def _word(text: str | None) -> str | None:
    word = (text or "").replace("-12345", "").strip("\0 ")
    return word if re.fullmatch(r"[\w.\-]+", word) else None


def _place(longitude: float, latitude: float, elevation_m: float) -> tuple[float, float, float]:
    is_set = (longitude or latitude) and math.isfinite(longitude + latitude)
    return (longitude, latitude, elevation_m) if is_set else (math.nan, math.nan, elevation_m)


def _component(code: str) -> str | None:
    """ZZ from ZZ, Z-Z, BHZ or BHZBHZ; ZR from ZR or BHZ-BHR."""
    found = re.fullmatch(rf"{_CHANNEL}[-_.]?(?:{_CHANNEL})?", code.upper())
    return found[1] + (found[2] or found[1]) if found else None


def _component_in(path: Path) -> str:
    """The last word of the name, or the folder, if that is a pair of components; else ZZ.

    An earlier word may as well be a network's code.
    """
    names = (path.name, path.stem, _EXTENSIONS.sub("", path.name))
    words = [re.split(r"[-_.]", name)[-1] for name in names] + [path.parent.name]
    return next(filter(_COMPONENTS.fullmatch, words), "ZZ")


def _names_in(path: Path) -> tuple[str | None, str | None]:
    """The stations in a name like A_B.dat, COR_XX.A_XX.B.SAC, ZZ_A-B_30d.dat or XX_A_XX_B.sac."""
    stem = re.sub(r"[-_.](ZZ|TT|RR)$", "", _EXTENSIONS.sub("", path.name))
    for marks in ("_", "[-_]", "[-_.]"):
        words = [word for word in re.split(marks, stem) if not _NOT_A_NAME.fullmatch(word)]
        if len(words) == 2:
            return words[0], words[1]
        if len(words) == 4 and max(len(words[0]), len(words[2])) <= 2:
            return ".".join(words[:2]), ".".join(words[2:])
    return None, None
