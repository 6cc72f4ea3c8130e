"""The `jointinv` command."""

import argparse
import subprocess
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from jointinv_core.digest import PACKAGE
from jointinv_core.errors import InputError
from jointinv_core.study.schema import read_settings
from jointinv_core.workflow.job import ERROR_PREFIX

__all__ = ["main"]

_TARGETS = "tables, inversion, checkerboard or jackknife (default: all of them)"
_PASSED_ON = f"TARGET is {_TARGETS}. Other options go to Snakemake, as --cores 8 or --dry-run do."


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
    chosen, rest = parser.parse_known_args(arguments)

    # An installed package holds the workflow; a checkout has it beside the package.
    home = PACKAGE / "pipeline" if (PACKAGE / "pipeline").is_dir() else PACKAGE.parent
    study = home / "config" / "demo.yaml"
    if chosen.command == "run":
        if not rest or rest[0].startswith("-"):
            parser.error("name the study file first: jointinv run STUDY.yaml")
        study, rest = Path(rest[0]), rest[1:]
    try:
        read_settings(study)
    except InputError as error:
        print(f"{ERROR_PREFIX}{error}", file=sys.stderr)
        return 1

    # Of two like options the later counts, so the user's come last. A switch ends our lists, or
    # they would swallow a target.
    defaults = ["--cores", "all", "--quiet", "rules", "host", "--rerun-incomplete"]
    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", str(home / "Snakefile")]
    try:
        return subprocess.run([*snakemake, "--configfile", str(study), *defaults, *rest]).returncode
    except KeyboardInterrupt:
        return 130
