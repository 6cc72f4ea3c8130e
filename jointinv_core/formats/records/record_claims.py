"""What the header of a SEED or SAC record may claim that would crash or hang ObsPy."""

import io

import numpy as np
from obspy.io.sac import arrayio
from obspy.io.sac.header import FLOATHDRS, INTHDRS

STRIDE = 128  # bytes; the length of every SEED record is a multiple
_LENGTH_BLOCKETTE, _MOST_BLOCKETTES = 1000, 64
_SAMPLE_BYTES = np.full(256, 2.0)  # by encoding. Most of the old ones take two
_SAMPLE_BYTES[[0, 2, 3, 4, 5, 10, 11, 12]] = 1, 3, 4, 4, 8, 1, 4 / 7, 3
_FARTHEST = 1e8  # not 360, as some surveys keep metres there


def seed_fault(content: bytes) -> str | None:
    """libmseed decodes as many samples as a record claims, and reads past its end to do so."""
    data = np.frombuffer(content, np.uint8)
    heads = data[: len(data) // STRIDE * STRIDE].reshape(-1, STRIDE)
    is_data = np.isin(heads[:, 6], list(b"DRQM")) & np.isin(heads[:, 7], list(b" \0"))
    rows = np.flatnonzero(is_data)
    starts = STRIDE * rows[np.isin(heads[rows, :6], list(b"0123456789 \0")).all(axis=1)]

    def byte(at: np.ndarray) -> np.ndarray:
        return data.take(at, mode="clip").astype(int)

    for high in (0, 1):  # only in the right order of bytes is a blockette 1000 found
        at, offset = starts, 256 * byte(starts + 46 + high) + byte(starts + 47 - high)
        for _ in range(_MOST_BLOCKETTES):
            at, offset = at[offset > 0], offset[offset > 0]
            if not len(at):
                break
            kind, following, count, first = (
                256 * byte(place + high) + byte(place + 1 - high)
                for place in (at + offset, at + offset + 2, at + 30, at + 44)
            )
            length = 2.0 ** byte(at + offset + 6)
            needed = first + count * _SAMPLE_BYTES[byte(at + offset + 4)]
            if (over := (kind == _LENGTH_BLOCKETTE) & (count > 0) & (needed > length)).any():
                return f"{count[over][0]:,} samples in {length[over][0]:,.0f} bytes"
            offset = np.where(following > offset, following, 0)
    return None


def sac_fault(content: bytes, is_text: bool) -> str | None:
    """Raises, in any way, for what is not SAC."""
    read = arrayio.read_sac_ascii if is_text else arrayio.read_sac
    floats, integers, _, _ = read(io.BytesIO(content), headonly=True)
    count, version = (integers[INTHDRS.index(name)] for name in ("npts", "nvhdr"))
    longitude = np.fmax(*(abs(floats[FLOATHDRS.index(name)]) for name in ("stlo", "evlo")))
    # ObsPy wraps a longitude by one turn at a time, and would never be done with 1e30.
    if count <= len(content) and not longitude > _FARTHEST:
        return None
    if version not in (6, 7):
        raise ValueError("not SAC")
    if count > len(content):
        return f"{count:,} samples in {len(content):,} bytes"
    return f"a longitude of {longitude:.3g}"
