"""Large shares of rejected rows, from the tables to the last words of a run."""

import pandas as pd
import pytest
from input_errors import said
from survey_files import EVENTS, STATIONS, imported, write
from surveys import tables_of

from jointinv_core.errors import InputError
from jointinv_core.figures.joint.findings import reading
from jointinv_core.measure.phases.table import cleaned_picks
from jointinv_core.store.layout import Layout
from jointinv_core.store.tables import tally
from jointinv_core.study.inversion import Region
from jointinv_core.study.phases import PhaseSettings
from jointinv_core.survey.build import final_tables

PICKS = "# 1\nA 3 1 P\nX 4 1 P\nY 4 1 P\n# 2\nB 8 1 P\nY 4 1 P\n"
WARNING = (
    "warning: 60 % of the picks have no station (3 of 5). Add to inputs.stations the missing "
    "Y (2), X (1). That table keeps 2 rows"
)


def test_the_commonest_missing_stations_are_named_before_any_other_warning(tmp_path):
    tables = imported(tmp_path, stations=STATIONS, events=EVENTS, picks=PICKS)
    assert said(tables) == WARNING
    gravity = {"longitude": range(5), "latitude": 10, "anomaly_mgal": 979_000}
    first, second = said(tables | {"gravity": tables_of(gravity=gravity)["gravity"]}).splitlines()
    assert first == WARNING and "observed gravity" in second


@pytest.mark.parametrize(
    ("name", "reason", "count", "words"),
    [
        ("picks", "unknown event", 9, ""),
        ("picks", "not a first-arrival phase", 60, ""),
        ("picks", "weight 0", 70, '70 % of the picks are rejected as "weight 0" (70 of 100)'),
        ("dispersion", "low signal to noise", 90, ""),
        ("gravity", "no coordinates", 15, "15 % of the gravity values have no coordinates"),
    ],
)
def test_routine_and_small_losses_pass(name, reason, count, words):
    text = said(tables_of(**{name: {"rejected": [reason] * count + [None] * (100 - count)}}))
    assert words in text and bool(text) == bool(words)


def test_data_that_are_all_weighted_out_stop_the_run_with_the_counts(tmp_path):
    picks = "# 1\nA 3 0 P\nB 9 0 P\nX 4 1 P\n"
    tables = imported(tmp_path, stations=STATIONS, events=EVENTS, picks=picks)
    with pytest.raises(InputError, match="0 of 3 rows kept; 2 weight 0; 1 unknown station"):
        final_tables(tables, Region(), None)


def test_pg_at_three_degrees_is_set_aside_with_a_count(tmp_path):
    given = {
        "stations": "A 13.1 20.1 0",
        "events": EVENTS,
        "picks": "# 1\nA 55.5 1 Pg\nA 47.5 1 Pn",
    }
    tables = imported(tmp_path, **given)
    picks = cleaned_picks(*(tables[n] for n in ("picks", "events", "stations")), PhaseSettings())
    assert tally(picks) == "1 of 2 rows kept; 1 Pg beyond the crossover"
    assert pd.isna(picks["rejected"][1])


@pytest.mark.long
def test_the_workflow_says_it_with_the_tables_and_again_at_the_end(tmp_path, snakemake):
    for name, text in (("stations", STATIONS), ("events", EVENTS), ("picks", PICKS)):
        write(tmp_path / name, text)
    study = "results_dir: out\ninputs: {stations: stations, events: events, picks: picks}"
    done = snakemake(tmp_path, "tables", "--configfile", write(tmp_path / "study.yaml", study))
    during, at_the_end = done.stdout.split("The results are in")
    assert WARNING in during and WARNING in at_the_end


def test_the_report_tells_what_was_assumed_without_this_machines_folders(tmp_path):
    paths, line = Layout(tmp_path), "a.xml: no preferred origin for 2 events"
    paths.log("any").parent.mkdir()
    paths.log("import_catalogue").write_text(f"{tmp_path}/data/{line}\nevents: 4 of 4 rows kept\n")
    assert reading(paths, f"{tmp_path}/data") == f"{line}\nevents: 4 of 4 rows kept"


def test_a_table_that_is_lost_to_faults_stops_the_run_though_gravity_is_left(tmp_path):
    tables = imported(
        tmp_path,
        stations=STATIONS,
        events="id,date,lat,lon\n1,2020-01-01,10.1,20.1",
        picks="event,station,phase,arrival_time\n1,A,P,2020-01-01T00:00:03",
        gravity="20 10 -3.5",
    )
    assert said(tables).startswith("error: 100 % of the picks are of events without an origin time")
    outside = tables["picks"].assign(rejected="outside the region")
    assert said(tables | {"picks": outside}).startswith("warning: 100 % of the picks lie outside")
