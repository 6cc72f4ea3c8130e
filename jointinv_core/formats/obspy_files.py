"""The one way in which ObsPy is given a catalogue or an inventory.

Left to itself, it fetches names as addresses, unpacks archives without bound and expands entities.
"""

import glob
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from jointinv_core.errors import InputError
from jointinv_core.formats.decoding import decode, first_bytes
from jointinv_core.formats.xml_guard import check_xml

Kind = Literal["event", "inventory"]

_XML = {  # by ObsPy's names
    "QUAKEML": "QuakeML",
    "STATIONXML": "StationXML",
    "SCML": "SeisComP XML",
    "SC3ML": "SeisComP XML",
    "INVENTORYXML": "ArcLink XML",
    "XSEED": "XML-SEED",
}
_TEXT = {
    "NORDIC": "Nordic",
    "IMS10BULLETIN": "ISF",
    "NLLOC_HYP": "NonLinLoc hypocentres",
    "EVENTTXT": "FDSN event text",
    "STATIONTXT": "FDSN station text",
    "HYPODDPHA": "hypoDD phase.dat",
    "CSV": "ObsPy's CSV",
    "EVT": "SeismicHandler EVT",
    **{name: name for name in ("CMTSOLUTION", "FNETMT", "FOCMEC", "GSE2", "MCHEDR", "NDK")},
    **{name: name for name in ("RESP", "SCARDEC", "ZMAP")},
}
_SEED_START = b"000001V "


class ObspyError(InputError):
    """ObsPy knows the format, and fails on the file."""


def read_with_obspy(kind: Kind, path: Path) -> tuple[str, Any] | None:
    """The name of the file's format, and its Catalog or Inventory; None if it is neither."""
    with path.open("rb") as file:
        if file.read(len(_SEED_START)) == _SEED_START:  # perhaps gigabytes of records
            return _read(kind, path, path.resolve(), {"SEED": "SEED"})
    content = first_bytes(path, -1)
    if content.startswith(_SEED_START):
        titles = {"SEED": "SEED"}
    elif (text := decode(content)).lstrip().startswith("<"):
        check_xml(path, content)
        titles = _XML
    elif text:
        titles, content = _TEXT, text.encode("ascii", "replace")  # one byte a column
    else:
        return None
    with TemporaryDirectory() as folder:  # some of its readers take only a file's name
        (copy := Path(folder) / "copy").write_bytes(content)
        return _read(kind, path, copy, titles)


def _read(kind: Kind, path: Path, file: Path, titles: dict[str, str]) -> tuple[str, Any] | None:
    import obspy
    from obspy.core.util.base import ENTRY_POINTS
    from obspy.core.util.misc import buffered_load_entry_point

    read = obspy.read_events if kind == "event" else obspy.read_inventory
    try:
        with warnings.catch_warnings(action="ignore"):
            for name in filter(titles.__contains__, ENTRY_POINTS[kind]):
                fits = buffered_load_entry_point("obspy", f"obspy.plugin.{kind}.{name}", "isFormat")
                if fits(str(file)):
                    return titles[name], read(glob.escape(str(file)), name, check_compression=False)
    except Exception as error:  # its parsers raise all kinds
        raise ObspyError(f"{path}: ObsPy cannot read it ({error!r:.200}).") from None
    return None
