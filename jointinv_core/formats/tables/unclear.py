"""Signs that a table's columns may not be what they are taken for. Each stops the run."""

import re

import numpy as np

from jointinv_core.errors import InputError
from jointinv_core.formats.numerals import containing, matching
from jointinv_core.formats.tables.headers import Form, by_header, stated_unit
from jointinv_core.formats.text import Cells
from jointinv_core.formats.units import factors, plain
from jointinv_core.study.inputs import Source

_PARTS = {  # `plain` headers of columns that hold the rest of a value
    "latitude": "lat(itude)?(min(utes?)?|hem(isphere)?|dir)|ns",
    "longitude": "lon(g|gitude)?(min(utes?)?|hem(isphere)?|dir)|ew",
    "second": "(m|milli|u|micro)sec(ond)?s?",
}
_ZONE = "tz|timezone|utcoffset"


def check_commas(cells: Cells, form: Form) -> None:
    """Without a header to count by, A,10,5,20,3 may be a station at 10.5 and 20.3."""
    wider = sorted(len(order.split()) for order in form.headerless)[1:]
    if not containing(cells.words, r"^[-+]?\d*[.,]\d+").any():
        cells.refuse(
            np.isin(cells.filled(), wider),
            "no number has decimals, so some of these commas may be decimal marks. Part the cells "
            'by semicolons or, if the numbers are whole, give decimal: ".".',
        )


def check_spare_column(cells: Cells, positions: dict[str, int], form: Form) -> None:
    """Without a header, a column that is passed over may show that the others have slipped."""
    filled = cells.filled()
    if not any(order.split()[filled.max() - 1 :] == ["-"] for order in form.headerless):
        return
    way_out = "Add a header, or number the columns, as in columns: {latitude: 2}."
    cells.refuse(filled != filled[0], f"not {filled[0]} columns, as in the first row. {way_out}")
    at = positions["latitude"]
    whole = [matching(cells.column(at + n), r"[-+]?\d+").all() for n in range(3)]
    cells.refuse([whole == [True, False, True]], f"these may be degrees and minutes. {way_out}")


def check_parts(
    place: str, header: list[str], positions: dict[str, int], used: set[int], source: Source
) -> None:
    """A column that is not used may hold minutes, a hemisphere or milliseconds."""
    for at, word in ((at, plain(word)) for at, word in enumerate(header) if at not in used):
        for name in (n for n in _PARTS if n in positions and n not in source.columns):
            follows = (name, word, at - 1) == ("second", "ms", positions[name])  # else a magnitude
            if follows or re.fullmatch(_PARTS[name], word):
                raise InputError(
                    f'{place}: "{header[at]}" may be a part of the {name}, and is not read. Join '
                    f"the two, or else give columns: {{{name}: {positions[name] + 1}}}."
                )


def check_zone(place: str, header: list[str], cells: Cells, name: str) -> None:
    """Of the times in column `name`, for which the study gives no offset."""
    for at in (at for at, word in enumerate(header) if re.fullmatch(_ZONE, plain(word))):
        if not matching(cells.column(at).dropna(), "(?i:utc?|gmt|z|[-+0:]+)").all():
            raise InputError(
                f'{place}: "{header[at]}" is not read. Give the offset of times that state none, '
                f"as in units: {{{name}: UTC+8}}."
            )


def check_no_twins(place: str, header: list[str], guessed: dict[str, int], used: set[int]) -> None:
    spellings = list(map(plain, header))
    for name, at in guessed.items():
        for other, spelling in enumerate(spellings):
            if spelling == spellings[at] and other not in used:
                raise InputError(
                    f'{place}: columns {at + 1} and {other + 1} are both "{header[at]}". '
                    f"Choose one, as in columns: {{{name}: {at + 1}}}."
                )


def check_remarks(
    place: str, words: list[str], guessed: dict[str, int], form: Form, source: Source
) -> None:
    """A line that is no header may still show that the order or a unit is not the usual one."""
    stated = {name: at for name, at in by_header(words, form).items() if name in guessed}
    if (order := sorted(stated, key=stated.__getitem__)) != [n for n in guessed if n in stated]:
        raise InputError(
            f"{place}: a line above the data names {', then '.join(order)}, but is not a header "
            f"that fits them. Number the columns, as in columns: {{{order[0]}: 2}}."
        )
    for name, at in stated.items():
        unit = stated_unit(words[at], name, form) or ""
        if name not in source.units and factors(name).get(plain(unit), 1) != 1:
            raise InputError(
                f'{place}: a line above the data has "{words[at]}", but is not a header that fits '
                f"them. Name the unit, as in units: {{{name}: {unit}}}."
            )
