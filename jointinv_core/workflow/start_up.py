"""From Snakemake's configuration to a checked plan, before any job starts."""

import os
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote_to_bytes

from jointinv_core.errors import InputError
from jointinv_core.study.schema import parse_study
from jointinv_core.study.settings_file import read_settings
from jointinv_core.workflow.job import ERROR_PREFIX
from jointinv_core.workflow.locks import lift_stale_lock
from jointinv_core.workflow.plain_paths import plain_layout
from jointinv_core.workflow.plan import Plan

_TEXT = ("name", "data_dir", "results_dir")
_STUDY_VARIABLE = "JOINTINV_STUDY"


def naming(study: Path) -> dict[str, str]:
    """The environment that names a study, so that only our own reader opens it.

    Snakemake reads a `--configfile` itself: as UTF-8, without limits, and running its templates.
    The path is percent-encoded, since Snakemake puts it into a queued job's script badly quoted.
    """
    return {_STUDY_VARIABLE: quote(os.fsencode(study.absolute()))}


@contextmanager
def one_line_errors() -> Iterator[None]:
    """End the run on bad input while planning. Snakemake would wrap an exception in a traceback."""
    try:
        yield
    except InputError as error:
        print(f"{ERROR_PREFIX}{error}", file=sys.stderr, flush=True)
        os._exit(1)


def plan_or_exit(workflow: Any) -> Plan:
    """The plan of the study that Snakemake was given, or of the demo if it was given none."""
    home = Path(str(workflow.basedir))
    with one_line_errors():
        path, *others = _study_files(workflow) or [home / "config" / "demo.yaml"]
        settings = reduce(_merged, map(read_settings, others), read_settings(path))
        study = parse_study(settings, path, _overrides(workflow.config_settings))
        study.require_data(path)
        if study.synthetic:
            _write_synthetic(Path(study.data_dir), study.synthetic)
        plan = Plan(study, home, workflow.resource_settings.cores or 1)
        plan.files(*dict(study.inputs))
    if workflow.is_main_process and not workflow.output_settings.dryrun:
        lift_stale_lock(plain_layout(plan.paths))
    return plan


def command_for(workflow: Any, *arguments: str) -> str:
    """What to type to run other targets of this study, in the way that this run was started."""
    given = workflow.config_settings
    if named := os.environ.get(_STUDY_VARIABLE):
        words = ["jointinv", "run", _short(os.fsdecode(unquote_to_bytes(named))), *arguments]
    else:
        snakefile = _short(Path(str(workflow.basedir), "Snakefile"))
        words = ["snakemake", *["-s", snakefile] * (snakefile != "Snakefile"), *arguments]
        words += ["--cores", "all"]
    if given.configfiles:
        words += ["--configfile", *map(_short, given.configfiles)]
    if given.config_args:
        words += ["--config", *given.config_args]
    move = f"cd {shlex.quote(str(Path.cwd()))} && " if workflow.overwrite_workdir else ""
    return move + shlex.join(words)


def _short(path: str | Path) -> str:
    """From the working folder, if it lies under it."""
    return os.path.relpath(path) if Path(path).is_relative_to(Path.cwd()) else str(path)


def _study_files(workflow: Any) -> list[Path]:
    files = [Path(name) for name in workflow.config_settings.configfiles]
    if named := os.environ.get(_STUDY_VARIABLE):
        workflow.register_envvars(_STUDY_VARIABLE)  # for jobs on other machines
        files.insert(0, Path(os.fsdecode(unquote_to_bytes(named))))
    return files


def _overrides(given: Any) -> dict[str, Any]:
    """Those of `--config`. Snakemake makes a number of the folder 001, and a mapping of {x}."""
    typed = dict(entry.split("=", 1) for entry in given.config_args or ())
    return {
        key: typed[key] if key in _TEXT and not isinstance(value, str) else value
        for key, value in given.config.items()
    }


def _merged(earlier: Any, later: Any) -> Any:
    if not (isinstance(earlier, dict) and isinstance(later, dict)):
        return later
    return earlier | {key: _merged(earlier.get(key), value) for key, value in later.items()}


def _write_synthetic(folder: Path, name: str) -> None:
    """Planning reads the records' headers, so the survey cannot wait for a job to write it."""
    if folder.exists():
        return
    print(f"Writing the synthetic survey to {folder}", file=sys.stderr, flush=True)
    from jointinv_core.synthetic.buried_body import write_buried_body  # slow, seldom needed
    from jointinv_core.synthetic.paper_scale_files import write_paper_scale
    from jointinv_core.synthetic.site_files import write_site
    from jointinv_core.synthetic.survey_files import write_survey

    partial = folder.with_name(f".partial-{folder.name}")
    writers: dict[str, Callable[[Path], None]] = {
        "basin-and-range": write_survey,
        "site": write_site,
        "paper-scale": write_paper_scale,
        "buried-body": write_buried_body,
    }
    writers[name](partial)
    partial.rename(folder)
