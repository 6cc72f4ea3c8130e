"""The reports' table of what was rejected, with what each reason means."""

from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path

import pandas as pd
import yaml

_MOST_OWN_REASONS, _MOST_NAMES = 12, 5
_OWN = "Given in the column “rejected” of an input file."


def rejections(tables: Mapping[str, pd.DataFrame], templates: Path) -> list[list[str]]:
    meanings = yaml.safe_load((templates / "reasons.yaml").read_text("utf-8"))
    rows = [["table", "rows", "share", "kept, or why not", "meaning"]]
    for name, table in tables.items():
        reasons, total = table["rejected"].value_counts(), len(table)
        fates = sorted(_explained(reasons[reasons > 0], meanings), key=lambda fate: -fate[0])
        fates = [(total - reasons.sum(), "kept", ""), *fates] if total else []
        rows += [
            ["" if n else name.replace("_", " "), f"{count:,}", f"{count / total:.1%}", *words]
            for n, (count, *words) in enumerate(fates)
        ]
    return rows


def _explained(counts: pd.Series, meanings: Mapping[str, str]) -> Iterator[tuple[int, str, str]]:
    """Reasons that differ only in the station or event that they name make one row."""
    patterns = [key for key in meanings if "*" in key]
    keys = [next((key for key in patterns if fnmatchcase(n, key)), n) for n in counts.index]
    own = []
    for key, group in counts.groupby(pd.Index(keys, dtype=object), sort=False):
        if key in patterns:
            names = [reason.removeprefix(key.removesuffix("*")) for reason in group.index]
            more = f" and {len(names) - _MOST_NAMES:,} more" * (len(names) > _MOST_NAMES)
            yield (
                group.sum(),
                key.replace("*", ", ".join(names[:_MOST_NAMES]) + more),
                meanings[key],
            )
        elif key in meanings:
            yield group.sum(), key, meanings[key]
        else:
            own.append((group.sum(), key, _OWN))
    yield from own[:_MOST_OWN_REASONS]
    if rest := own[_MOST_OWN_REASONS:]:
        yield sum(count for count, *_ in rest), f"{len(rest):,} other reasons", _OWN
