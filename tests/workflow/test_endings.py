"""The list that ends a run never gives an outdated result as current."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from jointinv_core.store.summaries import write_summary

# The real targets and files, with jobs that take no time.
SNAKEFILE = """
from jointinv_core.store.layout import Layout
from jointinv_core.study.schema import Study
from jointinv_core.workflow.endings import say_where, say_where_if_idle

PATHS = Layout(Path("out"))
say_where_if_idle(workflow, Study(), PATHS)

rule tables:
    output: PATHS.table_summary, touch(PATHS.table("picks"))
    shell: "cp tables.json {output[0]}"

rule inversion:
    input: rules.tables.output
    output: PATHS.inversion("summary.json"), touch(PATHS.figure("depth_slices"))
    params: config["smoothing"]
    shell: "cp inversion.json {output[0]}"

rule report:
    input: rules.inversion.output
    output: touch("out/report.html"), touch(PATHS.uncertainty("errors.nc"))
    shell: "true"

onsuccess:
    say_where(workflow, Study(), PATHS)
"""


def ending(folder, *command):
    """The names listed as current, and all that follows them."""
    program = Path(sys.executable).with_name(command[0])
    done = subprocess.run([program, *command[1:]], cwd=folder, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    current, rest = re.search(
        r"The results are in .*\n((?:  .*\n)*)((?s:.*))", done.stderr
    ).groups()
    return {line.split()[0] for line in current.splitlines()}, rest


def test_a_run_with_nothing_to_do_tells_what_a_changed_setting_has_outdated(tmp_path):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    write_summary(tmp_path / "tables.json", {"warnings": ["of tables"]})
    write_summary(tmp_path / "inversion.json", {"warnings": ["of tables", "of the fit"]})
    current, rest = ending(tmp_path, "snakemake", "report", "-c1", "--config", "smoothing=1")
    assert current >= {"tables", "inversion/summary.json", "uncertainty/errors.nc", "report.html"}
    assert rest.startswith("warning: of tables\nwarning: of the fit\n")

    (tmp_path / "out" / "figures" / "mine.png").touch()
    current, rest = ending(tmp_path, "snakemake", "tables", "-c1", "--config", "smoothing=2")
    assert current == {"tables"}
    assert rest.splitlines() == [
        "Out of date, since the study, its data or jointinv changed:",
        "  inversion                 inversion/summary.json, figures/depth_slices.png",
        "  report                    uncertainty/errors.nc, report.html",
        "To renew them: snakemake inversion report --cores all --config smoothing=2",
        "Not made by the study as it is now:",
        "  figures/mine.png",
        "warning: of tables",
    ]
    assert (tmp_path / "out" / "report.html").exists()


@pytest.mark.long
def test_the_command_that_is_given_renews_the_exports_of_an_old_model(tmp_path, block):
    names = ("stations", "events", "picks")
    for name in names:
        block[0][name].to_csv(tmp_path / f"{name}.csv", index=False)
    study = f"inputs: {{{', '.join(f'{n}: {n}.csv' for n in names)}}}\ngrid: {{spacing_km: 3}}\n"
    study += "uncertainty: {members: 4}\n"
    run = "jointinv", "run", "my study.yaml"
    (tmp_path / run[2]).write_text(study + "inversion: {max_iterations: 1}")
    assert "export" in ending(tmp_path, *run, "export")[0]

    (tmp_path / run[2]).write_text(study + "inversion: {max_iterations: 2}")
    current, rest = ending(tmp_path, *run, "inversion")
    assert {"inversion/model.nc", "figures"} <= current and "export" not in current
    assert "uncertainty/errors.nc" in rest and "depth_slices" not in rest
    current, rest = ending(tmp_path, *shlex.split(re.search("To renew them: (.*)", rest)[1]))
    assert {"export", "uncertainty/errors.nc"} <= current and "export" not in rest
