import json

import pandas as pd
import pytest

from jointinv_core.errors import InputError
from jointinv_core.store.atomic import atomic
from jointinv_core.store.correlograms import read_correlograms
from jointinv_core.store.gathers import read_gathers
from jointinv_core.store.summaries import read_summary
from jointinv_core.store.tables import conform, read_table, reject, write_table
from jointinv_core.store.volumes import read_volume


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "result.txt"
    path.write_text("old")
    with pytest.raises(OSError, match="full"), atomic(path) as partial:
        partial.write_text("half")
        raise OSError("disk full")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("result.txt", "old")]


def test_identifiers_stay_text_and_a_row_keeps_its_first_reason(tmp_path):
    table = conform("stations", pd.DataFrame({"station": ["NA", "001", "1E3"], "x_m": 1, "y_m": 2}))
    table = reject(reject(table, [True, False, False], "first"), [True, True, False], "second")
    write_table(tmp_path / "stations.parquet", table)
    back = read_table(tmp_path / "stations.parquet")
    assert back["station"].tolist() == ["NA", "001", "1E3"]
    assert back["rejected"].fillna("").tolist() == ["first", "second", ""]
    assert list(back) == ["station", "x_m", "y_m", "elevation_m", "rejected"]


def test_a_file_from_a_later_release_is_refused(tmp_path):
    (tmp_path / "summary.json").write_text(json.dumps({"jointinv_format_version": 99}))
    with pytest.raises(InputError, match="format version 99 is newer"):
        read_summary(tmp_path / "summary.json")


@pytest.mark.parametrize(
    "read", [read_summary, read_table, read_volume, read_gathers, read_correlograms]
)
def test_a_missing_or_damaged_file_is_named(tmp_path, read):
    path = tmp_path / "result"
    with pytest.raises(InputError, match="result: No such file"):
        read(path)
    for content in (b"", b"[]", b"\x89HDF\r\n\x1a\n" + bytes(99)):
        path.write_bytes(content)
        with pytest.raises(InputError, match="result: the file is damaged"):
            read(path)
