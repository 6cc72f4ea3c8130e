"""Tables in a user's own terms: what is read, and what an error tells of the rest."""

import logging

import openpyxl
import pytest
from survey_files import EVENTS, imported, utc, write

from jointinv_core.errors import InputError
from jointinv_core.study.inputs import Source

PICKS = "Quake\tSite\tOnde\tArrivée\tErreur (s)\n1\tA\tP\t2020-01-01 00:00:03.5\t0.02\n"


@pytest.mark.parametrize("delimiter", ["\t", " ", ";"])
@pytest.mark.parametrize("columns", [{}, {"event": "Quake"}])
def test_the_first_error_has_every_header_and_every_missing_column(tmp_path, delimiter, columns):
    words = (
        r"station, nor .* phase, nor .* arrival_time\. .* Quake, Site, Onde, Arrivée, Erreur \(s\)"
    )
    with pytest.raises(InputError, match=words):
        imported(tmp_path, picks=(PICKS.replace("\t", delimiter), {"columns": columns}))


@pytest.mark.parametrize("columns", [{}, {"event": "N° séisme"}])
def test_a_header_in_a_code_page_calls_for_encoding(tmp_path, columns):
    events = "N° séisme;lat;lon\n1;10;20\n".encode("cp1252")
    with pytest.raises(InputError, match="encoding: cp1252"):
        imported(tmp_path, events=(events, {"columns": columns}))


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ("Notes", 'sheet "Notes": cannot tell .* give sheet: Réseau'),
        ("Vide", 'sheet "Vide": this sheet holds no table.* give sheet: Réseau'),
        ("Reseau", 'no sheet "Reseau".* sheet: Réseau'),
        ("Stations", 'no sheet "Stations".* sheet: Réseau'),
        ("Vid", 'no sheet "Vid".* sheet: Vide'),
    ],
)
def test_the_sheet_is_named_and_a_better_one_offered(tmp_path, sheet, words):
    book = openpyxl.Workbook()
    sheets = {"Notes": [["Lisez"]], "Vide": [], "Réseau": [["sta", "lat", "lon"], ["A", 1, 2]]}
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=words):
        imported(tmp_path, stations=(tmp_path / "a.xlsx", {"sheet": sheet}))


def test_a_date_without_a_time_of_day_is_listed_as_unused(tmp_path, caplog):
    with caplog.at_level(logging.INFO, "jointinv_core"):
        imported(tmp_path, events="id,Date,Heure,lat,lon\n1,2020-01-31,12:00,10,20\n")
    assert "columns not used: Date, Heure" in caplog.text


@pytest.mark.parametrize(("header", "expected"), [("ML,x", 1), ("Md,Mw", 2), ("mag,Mw", 1)])
def test_scales_of_magnitude(tmp_path, header, expected):
    events = imported(tmp_path, events=f"id,lat,lon,{header}\n1,10,20,1,2\n")["events"]
    assert events["magnitude"].tolist() == [expected]


@pytest.mark.parametrize(
    ("clocks", "expected"),
    [
        (("140453440", "90102003"), ("14:04:53.44", "09:01:02.003")),
        (("000001500", "235959999"), ("00:00:01.5", "23:59:59.999")),
        (("946684800", "946684801"), ("00:00:00", "00:00:01")),  # seconds from 1970
    ],
)
def test_nine_digits_beside_a_date(tmp_path, clocks, expected):
    rows = "".join(f"{n},2000-01-01,{clock},10,20\n" for n, clock in enumerate(clocks))
    events = imported(tmp_path, events=f"id,date,time,lat,lon\n{rows}")["events"]
    assert events["time"].tolist() == [utc(f"2000-01-01 {clock}") for clock in expected]


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("données/Seismes.csv", 'Did you mean "séismes.csv"'),
        ("donnees/séismes.csv", 'Did you mean "données"'),
        ("données/gravity.csv", "Check the path"),
        ("données/séismes.csv/a", "Check the path"),
    ],
)
def test_a_missing_file_has_its_near_name_offered(tmp_path, path, words):
    (tmp_path / "données").mkdir()
    write(tmp_path / "données/séismes.csv", EVENTS)
    with pytest.raises(InputError, match=words):
        Source(path=str(tmp_path / path)).files()
