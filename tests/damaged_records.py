"""Small records in each binary format, and seeded damage to them."""

import io
import logging
import struct
from functools import partial
from pathlib import Path

import numpy as np
import obspy
from fuzzing import outcomes_of
from shot_files import write_seg2, write_segy

from jointinv_core.formats.records import mseed_headers, waveforms
from jointinv_core.formats.records.correlograms import read_correlogram
from jointinv_core.formats.records.shot_files import read_shot_file

CHANNEL = "XX.A..BHZ"
DELTA, STLO, DIST, NZYEAR, NPTS, LCALDA = 0, 128, 200, 280, 316, 432  # offsets in SAC
SAMPLES = np.random.default_rng(0).normal(0, 1000, (3, 64)).astype(np.float32)
_VOLUME = b"000001V 0100018 2.408~~~~~"
_EXTREMES = [
    *(struct.pack(order + "f", x) for order in "<>" for x in (np.nan, np.inf, 1e30, -1e30, 1e-30)),
    *(struct.pack(order + "i", n) for order in "<>" for n in (10**9, -1, 0)),
    *(b"\xff\xff", b"\x7f\xff", b"\x80\0", b"\0\0", b"\0\1", b"nan", b"inf", b"9e99", b"e-400"),
]


def record(kind, dtype=np.float32, **options):
    trace = obspy.Trace(SAMPLES.ravel()[:190].astype(dtype), {"sampling_rate": 20})
    trace.id, trace.stats.starttime = CHANNEL, obspy.UTCDateTime(2024, 1, 1)
    trace.stats.sac = {"stla": 1.0, "stlo": 2.0, "evla": 3.0, "evlo": 4.0, "b": -4.7}
    trace.write(buffer := io.BytesIO(), kind, **options)
    return buffer.getvalue()


def patched(content, *changes):
    """`changes` are an offset, a struct format and a value, any number of times."""
    content = bytearray(content)
    for at, layout, value in zip(changes[::3], changes[1::3], changes[2::3], strict=True):
        struct.pack_into(layout, content, at, value)
    return bytes(content)


def seg2(path, **header):
    header = {"SAMPLE_INTERVAL": 0.000125, "DELAY": -0.01, "DESCALING_FACTOR": 2.5} | header
    headers = [header | {"RECEIVER_LOCATION": f"{x} 0.5"} for x in range(3)]
    when = {"ACQUISITION_DATE": "01/JAN/2024", "ACQUISITION_TIME": "10:00:00", "UNITS": "FEET"}
    return write_seg2(path, SAMPLES, headers, **when).read_bytes()


def segy(path, **fields):
    return write_segy(path, SAMPLES, gx=[1, 2, 3], year=2024, day=1, **fields).read_bytes()


def fuzz(folder, count, seed=0):
    """`count` mutants of each file."""
    logging.disable()
    path, rng = Path(folder, "mutant"), np.random.default_rng(int(seed))
    records = [
        mseed_headers.read_headers,
        waveforms.read_channels,
        lambda path: waveforms.read_segments([path], CHANNEL),
    ]
    originals = {
        "steim": (record("MSEED", np.int32, reclen=256), records),
        "floats": (record("MSEED", reclen=256, byteorder="<"), records),
        "volume": (_VOLUME.ljust(256) + record("MSEED", np.int32, reclen=256), records),
        "sac": (
            patched(record("SAC"), LCALDA, "<i", 1, DIST, "<f", -12345),
            [*records, read_correlogram],
        ),
        "text sac": (record("SACXY"), [*records, read_correlogram]),
        "seg2": (seg2(path), [read_shot_file]),
        "segy": (segy(path), [read_shot_file]),
        "su": (segy(path, su=True, order="<"), [read_shot_file]),
    }

    def trials():
        for name, (content, readers) in originals.items():
            for number in range(int(count)):
                path.write_bytes(_mutant(content, rng, first=3200 * (name == "segy")))
                yield from ((f"{name} {number}", partial(reader, path)) for reader in readers)

    return outcomes_of(trials())


def _mutant(content, rng, first):
    """Most of the damage is near `first`, where the headers start."""
    if rng.random() < 0.15:
        return content[: rng.integers(len(content))]
    mutant = bytearray(content)
    for _ in range(rng.integers(1, 5)):
        at = first + rng.integers(rng.choice([64, 640, len(content) - first]))
        patch = _EXTREMES[rng.integers(len(_EXTREMES))] if rng.random() < 0.6 else rng.bytes(1)
        at -= at % len(patch) * rng.integers(2)
        mutant[at : at + len(patch)] = patch
    return bytes(mutant[: len(content)])
