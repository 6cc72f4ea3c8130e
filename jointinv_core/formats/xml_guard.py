"""What XML must pass before a parser that expands entities, or recurses, is given it."""

from pathlib import Path
from xml.parsers import expat

from jointinv_core.errors import InputError

_DEEPEST = 100  # levels; QuakeML and StationXML have about 10


def check_xml(path: Path, content: bytes) -> None:
    """Stop unless `content` is well formed, shallow, and without a DOCTYPE to declare entities."""
    parser, depth = expat.ParserCreate(), 0

    def refuse(cause: str) -> None:
        raise InputError(f"{path}, line {parser.CurrentLineNumber}: {cause}")

    def enter(*_: object) -> None:
        nonlocal depth
        if (depth := depth + 1) > _DEEPEST:
            refuse(f"this XML is nested more than {_DEEPEST} deep.")

    def leave(_: str) -> None:
        nonlocal depth
        depth -= 1

    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.StartDoctypeDeclHandler = lambda *_: refuse(
        "XML with a DOCTYPE is not read, since it can declare entities. Remove the DOCTYPE."
    )
    try:
        parser.Parse(content, True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(f"{path}: this XML is damaged ({error}).") from None
