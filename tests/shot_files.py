"""Shot records made from closed forms, and written as a seismograph would write them."""

import struct

import numpy as np

LINE = np.c_[np.arange(24) * 2.0, np.zeros(24)]


def head_wave_s(offset_m):
    """The first arrival over 4 m of 500 m/s on 1600 m/s."""
    return np.minimum(offset_m / 500, offset_m / 1600 + 8 * np.sqrt(500.0**-2 - 1600.0**-2))


def swing(since_s, frequency_hz):
    phase = 2 * np.pi * frequency_hz * np.maximum(since_s, 0)
    return np.sin(phase) * phase * np.exp(-phase / 2)


def record(
    source, geophones=LINE, *, start_s=-0.02, rate_hz=2000, noise=0.002, body=0.1, seed=0, p_s=None
):
    """(geophone, sample): a weak P wave at 80 Hz, then ground roll at 30 Hz and 180 m/s."""
    offset = np.linalg.norm(geophones - source, axis=1)[:, None]
    time = start_s + np.arange(round(0.6 * rate_hz)) / rate_hz
    first = head_wave_s(offset) if p_s is None else p_s[:, None]
    waves = body * swing(time - first, 80) + swing(time - offset / 180, 30)
    hiss = np.random.default_rng(seed).normal(0, noise, waves.shape)
    return (waves / np.sqrt(1 + offset) + hiss).astype(np.float32)


def write_seg2(path, traces, headers, order="<", **of_file):
    """`headers` has the keywords of each trace."""

    def strings(keywords):
        texts = [f"{key} {value}\0".encode() for key, value in keywords.items()]
        block = b"".join(struct.pack(f"{order}H", len(text) + 2) + text for text in texts)
        return block + bytes(4 - len(block) % 4 + 4)

    blocks = []
    for trace, header in zip(traces, headers, strict=True):
        text, samples = strings(header), np.asarray(trace, f"{order}f4").tobytes()
        fixed = struct.pack(f"{order}HHLLB19x", 0x4422, 32 + len(text), len(samples), len(trace), 4)
        blocks.append(fixed + text + samples)
    count, text = len(blocks), strings(of_file)
    head = struct.pack(f"{order}4H6B18x", 0x3A55, 1, 4 * count, count, 1, 0, 0, 1, 10, 0)
    starts = 32 + 4 * count + len(text) + np.cumsum([0, *map(len, blocks[:-1])])
    path.write_bytes(head + struct.pack(f"{order}{count}L", *starts) + text + b"".join(blocks))
    return path


def write_shot(path, source, geophones=LINE, *, traces=None, late_s=0.0, rate_hz=2000, **options):
    """A SEG-2 file with its geometry. The blow falls `late_s` after the trigger."""
    if traces is None:
        traces = record(source, geophones, start_s=-0.02 - late_s, rate_hz=rate_hz, **options)
    same = {
        "SAMPLE_INTERVAL": 1 / rate_hz,
        "DELAY": -0.02,
        "SOURCE_LOCATION": "{} {}".format(*source),
    }
    return write_seg2(
        path, traces, [same | {"RECEIVER_LOCATION": f"{x} {y}"} for x, y in geophones]
    )


# Name: first byte, counted from 1 as in the standard, and type.
_SEGY = {
    "record": (9, "i"),
    "kind": (29, "h"),
    "elevation": (41, "i"),
    "source_elevation": (45, "i"),
    "source_depth": (49, "i"),
    "height_scalar": (69, "h"),
    "scalar": (71, "h"),
    "sx": (73, "i"),
    "sy": (77, "i"),
    "gx": (81, "i"),
    "gy": (85, "i"),
    "units": (89, "h"),
    "delay": (109, "h"),
    "count": (115, "H"),
    "interval": (117, "H"),
    "year": (157, "h"),
    "day": (159, "h"),
    "second": (165, "h"),
    "time_scalar": (215, "h"),
}


def write_segy(path, traces, order=">", su=False, feet=False, **fields):
    """Each field is one number, or one for each trace."""
    fields = {"count": traces.shape[1], "interval": 500, **fields}
    content = bytearray(b"" if su else b" " * 3200 + bytes(400))
    if not su:
        struct.pack_into(f"{order}5h", content, 3216, 500, 0, traces.shape[1], 0, 5)
        struct.pack_into(f"{order}h", content, 3254, 2 if feet else 1)
    for row, trace in enumerate(traces):
        header = bytearray(240)
        for name, values in fields.items():
            value = int(np.broadcast_to(values, len(traces))[row])
            struct.pack_into(order + _SEGY[name][1], header, _SEGY[name][0] - 1, value)
        content += header + trace.astype(f"{order}f4").tobytes()
    path.write_bytes(content)
    return path
