"""The `jointinv` command."""

import argparse
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from jointinv_core.digest import PIPELINE
from jointinv_core.errors import InputError
from jointinv_core.store.atomic import NO_ROOM, no_room
from jointinv_core.study.schema import parse_study
from jointinv_core.study.settings_file import read_settings
from jointinv_core.workflow.job import ERROR_PREFIX
from jointinv_core.workflow.start_up import naming

__all__ = ["main"]

_TARGETS = (
    "tables, inversion, uncertainty, checkerboard, jackknife, subsets, near_surface, fullwave, "
    "export or report"
)
_PASSED_ON = f"TARGET is {_TARGETS}. Other options go to Snakemake, as --cores 8 or --dry-run do."
_CAUSE = re.compile(rf"(?:  \S+: )?({ERROR_PREFIX}.*)")
_CHATTER = re.compile(
    r"\[\w{3} \w{3} .*\]$|Assuming |Using shell|Provided |Rules claiming|Select jobs|Execute \d"
    r"|Finished jobid|Complete log|Touching output file|(Removing|Would remove) temporary output"
)
_OF_A_FILE = re.compile(r"  \S+: (/.*)")  # each job that reads the file says it again


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="jointinv",
        description="From waveforms, catalogues and gravity to a 3-D model of the crust.",
    )
    parser.add_argument("--version", action="version", version=version("jointinv"))
    commands = parser.add_subparsers(dest="command", required=True, prog="jointinv")
    for name, purpose, first in (
        ("run", "run a study", " STUDY.yaml"),
        ("demo", "run the synthetic demo", ""),
    ):
        usage = f"jointinv {name}{first} [TARGET] [snakemake options]"
        commands.add_parser(name, help=purpose, usage=usage, epilog=_PASSED_ON, allow_abbrev=False)
    _add_previews(commands)
    chosen, rest = parser.parse_known_args(arguments)
    if rest and chosen.command in ("check", "init"):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if chosen.command == "run" and (not rest or rest[0].startswith("-")):
        parser.error("name the study file first: jointinv run STUDY.yaml")
    try:
        if chosen.command == "check":
            return _check(chosen.study, dict(chosen.config))
        if chosen.command == "init":
            return _init(chosen.folder, chosen.output or chosen.folder / "study.yaml")
        return _run(Path(rest[0]), rest[1:]) if chosen.command == "run" else _run(None, rest)
    except InputError as error:
        sys.stdout.flush()
        print(f"{ERROR_PREFIX}{' '.join(str(error).split())}", file=sys.stderr)
        return 1
    except BrokenPipeError:  # a pager or `head` has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _add_previews(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    init = commands.add_parser("init", help="write a study file for the files in a folder")
    init.add_argument("folder", nargs="?", type=Path, default=Path(), help="default: this one")
    init.add_argument("-o", "--output", type=Path, help="default: study.yaml in the folder")
    check = commands.add_parser("check", help="say what a study would read, reject, run and take")
    check.add_argument("study", type=Path, metavar="STUDY.yaml")
    check.add_argument(
        "--config",
        nargs="+",
        action="extend",
        default=[],
        type=_setting,
        metavar="KEY=VALUE",
        help="data_dir, results_dir or hold_out_fraction",
    )


def _setting(given: str) -> tuple[str, str]:
    key, equals, value = given.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f'"{given}" is not KEY=VALUE')
    return key, value


def _check(path: Path, overrides: dict[str, str]) -> int:
    study = parse_study(read_settings(path), path, overrides)
    study.require_data(path)
    from jointinv_core.preview.check import check  # slow to load

    for line in check(study):
        print(line, flush=True)
    return 0


def _init(folder: Path, path: Path) -> int:
    from jointinv_core.preview.draft import write_draft  # slow to load

    print(write_draft(folder, path))
    return 0


def _run(study: Path | None, rest: list[str]) -> int:
    """The demo, if there is no study."""
    study = study or PIPELINE / "config" / "demo.yaml"
    read_settings(study)

    # Of two like options the later counts, so the user's come last. A switch ends our lists, or
    # they would swallow a target.
    defaults = ["--workflow-profile", "none", "--quiet", "rules", "host", "--rerun-incomplete"]
    if not (os.environ.get("SNAKEMAKE_PROFILE") or any(a.startswith("--profile") for a in rest)):
        defaults = ["--cores", "all", *defaults]  # it would overrule a profile's
    # With -P, and no workflow profile, nothing that lies in the working folder is run.
    snakemake = [
        sys.executable,
        "-P",
        "-m",
        "snakemake",
        "--snakefile",
        str(PIPELINE / "Snakefile"),
    ]
    return _relay([*snakemake, *defaults, *rest], os.environ | naming(study))


def _relay(command: list[str], environment: dict[str, str]) -> int:
    """Run Snakemake, passing on its progress. Bad input ends in its cause, not in a crash report.

    All that is left out here is in `.snakemake/log`, or in the log of its job.
    """
    causes: dict[str, None] = {}
    told: set[str] = set()
    held: list[str] = []  # from where Snakemake fails to write its own log, as on a full disk
    with subprocess.Popen(
        command, env=environment, stderr=subprocess.PIPE, text=True, errors="replace"
    ) as process:
        assert process.stderr
        try:
            for line in process.stderr:
                if cause := _CAUSE.match(line):
                    causes[cause[1]] = None
                elif not causes and (full := [n for n in NO_ROOM if os.strerror(n) in line]):
                    causes[ERROR_PREFIX + no_room(Path.cwd(), full[0])] = None  # Snakemake's own
                elif held or line.startswith("--- Logging error"):
                    held.append(line)
                elif not causes and _is_news(line, told):
                    print(line, end="", file=sys.stderr, flush=True)
        except KeyboardInterrupt:  # Snakemake has it too, and is stopping its jobs
            process.communicate()
            return 130
    for each in causes or held:
        print(each.rstrip(), file=sys.stderr)
    return process.returncode


def _is_news(line: str, told: set[str]) -> bool:
    """What it says of a file is added to `told`."""
    if note := _OF_A_FILE.match(line):
        is_new = note[1] not in told
        told.add(note[1])
        return is_new
    return not _CHATTER.match(line)
