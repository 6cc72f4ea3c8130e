"""Write the day files of a long deployment, to time planning: `long_deployment.py FOLDER`.

Each file is one miniSEED record at noon, so the time to read real files from disk is not in it.
"""

import io
import struct
import sys
from pathlib import Path

import numpy as np
import obspy

STUDY = "inputs: {stations: stations.csv, noise_records: noise/*/*.mseed}\n"


def write_deployment(folder, stations=200, days=365):
    start = obspy.UTCDateTime(2021, 1, 1, 12)
    header = {"network": "XX", "channel": "LHZ", "starttime": start}
    content = io.BytesIO()
    obspy.Trace(np.zeros(3000, np.int32), header).write(content, "MSEED", reclen=4096)
    record, rows = bytearray(content.getvalue()), ["station,longitude,latitude,elevation_m"]
    for number in range(stations):
        name = f"S{number:03}"
        rows.append(f"XX.{name},{10 + number % 15 / 10},{45 + number // 15 / 10},0")
        (folder / "noise" / name).mkdir(parents=True)
        for day in range(1, days + 1):
            record[8:13], record[22:24] = f"{name:5}".encode(), struct.pack(">H", day)
            (folder / "noise" / name / f"{day:03}.mseed").write_bytes(record)
    (folder / "stations.csv").write_text("\n".join(rows) + "\n")
    (folder / "study.yaml").write_text(STUDY)


if __name__ == "__main__":
    write_deployment(Path(sys.argv[1]))
