"""CSV that is safe to open in a spreadsheet."""

from pathlib import Path

import pandas as pd

from jointinv_core.store.atomic import FORMAT_VERSION, VERSION_KEY, atomic

_FORMULA = r"\s*[=+\-@']"  # the apostrophe too, so that taking one off always restores the text
_NUMBER = r"-?\d+\.?\d*"


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    table = table.assign(**{VERSION_KEY: FORMAT_VERSION})
    for name in table.select_dtypes(["string", "object"]):
        text = table[name].astype("string")
        runs = text.str.match(_FORMULA) & ~text.str.fullmatch(_NUMBER)
        table[name] = text.mask(runs.fillna(False), "'" + text)
    with atomic(path) as partial:
        table.to_csv(partial, index=False, date_format="%Y-%m-%dT%H:%M:%S.%fZ", lineterminator="\n")


def read_csv(path: Path, text: list[str]) -> pd.DataFrame:
    """What `write_csv` wrote, with the `text` columns as they were."""
    table = pd.read_csv(path, dtype=dict.fromkeys(text, "string"), keep_default_na=False)
    return table.assign(**{name: table[name].str.removeprefix("'") for name in text})
