"""From a file to its text: compression, byte-order marks and code pages."""

import bz2
import codecs
import gzip
import lzma
import re
import unicodedata
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from jointinv_core.errors import InputError
from jointinv_core.formats.sizes import check_unpacked, most_unpacked

UNREAD = "\ufffd"  # stands for a letter of an unknown code page

_PACKED: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
# The first's mark starts as the third's.
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_OF_A_CODE_PAGE = re.compile(r"[^\0-\x7f°µ](?<!\d\xa0)")  # the usual pages agree on the others
_PLAINER = {"\ufeff": "", "\u200b": "", "−": "-"}


def first_bytes(path: Path, count: int = 4096) -> bytes:
    """The start of a file, or all of it if `count` is -1; unpacked if it is gzip, bzip2 or xz."""
    try:
        with path.open("rb") as file:
            start = file.peek(10)
            unpack = next(
                (opened for mark, opened in _PACKED.items() if re.match(mark, start)), None
            )
            if unpack is None:
                return file.read(count)
            with unpack(file) as stream:
                content = stream.read(count if count >= 0 else most_unpacked(path) + 1)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or f"damaged or cut short: {error}"
        raise InputError(f"{path}: cannot be read ({cause}).") from None
    check_unpacked(path, len(content))
    return content


def require_unpacked(path: Path) -> None:
    """A grid is read in parts, which a compressed stream does not allow."""
    with path.open("rb") as file:
        if file.read(4) != first_bytes(path, 4):
            raise InputError(f"{path}: this grid is compressed as a whole. Unpack it first.")


def decode(raw: bytes, encoding: str | None = None) -> str:
    """The text in `raw` with plain line ends; empty if it is binary.

    What the bytes show, UTF-8 included, counts before `encoding`, so one option serves a glob.
    """
    if wide := _wide_encoding(raw[:4096]):
        text = raw.decode(wide, "replace")
    elif b"\0" in raw:
        return ""
    else:
        text = _narrow(raw.removeprefix(codecs.BOM_UTF8), encoding)
    for odd, plain in _PLAINER.items():
        text = text.replace(odd, plain)
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")  # DOS's end of file
    return "" if "\0" in text else unicodedata.normalize("NFC", text)


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or else by giving mostly ASCII."""
    for encoding in _WIDE:
        if start.startswith("\ufeff".encode(encoding)):
            return encoding
    for encoding in _WIDE if b"\0" in start else ():
        text = start.decode(encoding, "replace")
        if len(re.findall(r"[ -~\t\r\n]", text)) > 0.7 * len(text) and "\0" not in text:
            return encoding
    return None


def _narrow(raw: bytes, encoding: str | None) -> str:
    try:  # the start of a file may end within a letter
        text, used = codecs.utf_8_decode(raw, "strict", False)
    except UnicodeDecodeError:
        if encoding:
            return raw.decode(encoding, "replace")
        return _OF_A_CODE_PAGE.sub(UNREAD, raw.decode("latin-1"))
    return text + raw[used:].decode(encoding or "ascii", "replace")
