"""The study file, as any editor saves it, to plain values.

Nothing that was written is lost: `001`, `NO`, `1e-3` and dates stay text here, and the schema makes
numbers and switches of them where it wants those.
"""

import codecs
import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, NoReturn

import yaml

from jointinv_core.errors import InputError

BACKSLASH_HINT = "in double quotes a backslash starts an escape. Write /, or use single quotes."
COMMA_HINT = "Write decimals with a point"

_MOST_BYTES = 500_000  # also with every alias written out
_DEEPEST = 30
_TOO_DEEP = f"nested more than {_DEEPEST} deep."
_CURLY = "“”„\u2018\u2019\u201a«»"
_BLANKS = re.compile(r"^[ \xa0]+|(?<=[:,-])\xa0|\t", re.MULTILINE)
_TAB_INDENT = re.compile(r" *\t\s*[^\s#]")
_PLAIN_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "seq", "map")}


def read_settings(path: Path) -> dict[str, Any]:
    """The study file as a plain mapping."""
    try:
        root = yaml.compose(_text(path), yaml.BaseLoader)
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    except yaml.MarkedYAMLError as error:
        place = f"{path}, line {error.problem_mark.line + 1}" if error.problem_mark else path
        if "escape" in str(error.problem):
            raise InputError(f"{place}: {BACKSLASH_HINT}") from None
        hint = " Put a path that starts with * in quotes." * ("alias" in str(error))
        raise InputError(f"{place}: not valid YAML ({error.problem}).{hint}") from None
    except (ValueError, OverflowError):  # as "C:\Ubeaded00" is to PyYAML
        raise InputError(f"{path}: {BACKSLASH_HINT}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: not a text file. Save it as plain text.") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f'{path}: a study file holds keys and values, such as "inputs:".')
    return _Builder(path).mapping(root, 1)


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    if len(content) > _MOST_BYTES:
        raise InputError(
            f"{path}: over {_MOST_BYTES:,} bytes, too large for a study file. "
            "Name many files by a pattern, such as noise/*.mseed."
        )
    lines = re.split(r"\r\n?|\n", _decoded(content))
    for number, line in enumerate(lines, 1):
        if _TAB_INDENT.match(line):
            raise InputError(f"{path}, line {number}: indented with a tab. YAML needs spaces.")
    return _BLANKS.sub(lambda blanks: " " * len(blanks[0]), "\n".join(lines))


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    if b"\0" in content[:2]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


@dataclass
class _Builder:
    path: Path
    size: int = 0  # of what has been built, about as if it were written out

    def value(self, node: yaml.Node, depth: int) -> Any:
        if depth > _DEEPEST:
            self._refuse(node, _TOO_DEEP)
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, depth)
        if isinstance(node, yaml.ScalarNode):
            text = self._word(node)
            return _typed(text) if text == node.value and not node.style else text
        self._admit(node)
        pairs = list(pairwise(node.value))
        if any(_spaced(one, other) for one, other in pairs):
            self._refuse_decimal_commas(pairs)  # the items are parted otherwise elsewhere
        return [self.value(item, depth + 1) for item in node.value]

    def mapping(self, node: yaml.MappingNode, depth: int) -> dict[str, Any]:
        self._admit(node)
        self._refuse_decimal_commas(
            [(before, key) for (_, before), (key, value) in pairwise(node.value) if not value.value]
        )
        built: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                self._refuse(key, "a key must be a word. Put text with braces in quotes.")
            if (name := self._word(key)) in built:
                self._refuse(key, f'"{name}" is given twice. Keep one, or join the two.')
            built[name] = self.value(value, depth + 1)
        merged = built.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                self._refuse(node, "<< takes the alias of a mapping.")
            built |= {name: value for name, value in other.items() if name not in built}
        return built

    def _word(self, node: yaml.ScalarNode) -> str:
        """Curly quotes, as a word processor writes them, are quotes."""
        self._admit(node)
        text: str = node.value
        if node.style or not text.startswith(tuple(_CURLY)):
            return text
        if len(text) < 2 or text[-1] not in _CURLY:
            self._refuse(node, 'a curly quotation mark is not closed. Use straight ones: "…".')
        return text[1:-1]

    def _admit(self, node: yaml.Node) -> None:
        self.size += 1 + (len(node.value) if isinstance(node, yaml.ScalarNode) else 1)
        if self.size > _MOST_BYTES:
            self._refuse(node, f"the aliases expand to over {_MOST_BYTES:,} characters.")
        if node.tag not in _PLAIN_TAGS:
            self._refuse(node, "a study file has no tags. Put text that starts with ! in quotes.")

    def _refuse_decimal_commas(self, neighbours: list[tuple[yaml.Node, yaml.Node]]) -> None:
        for one, other in neighbours:
            if not (isinstance(one, yaml.ScalarNode) and isinstance(other, yaml.ScalarNode)):
                continue
            both = f"{one.value},{other.value}"
            if not _spaced(one, other) and re.fullmatch(r"[-+]?\d+,\d+", both):
                cause = f'"{both}" may be one number or two.'
                self._refuse(one, f"{cause} {COMMA_HINT}, and a space after each comma.")

    def _refuse(self, node: yaml.Node, cause: str) -> NoReturn:
        raise InputError(f"{self.path}, line {node.start_mark.line + 1}: {cause}")


def _spaced(one: yaml.Node, other: yaml.Node) -> bool:
    """Whether more than a comma lies between them."""
    return bool(other.start_mark.index != one.end_mark.index + 1)


def _typed(text: str) -> str | int | float | None:
    """A number only if it prints as it was written."""
    if text in ("", "~", "null"):
        return None
    if not re.fullmatch(r"-?[0-9]{1,18}(\.[0-9]+)?", text):
        return text
    number = float(text) if "." in text else int(text)
    return number if str(number) == text else text
