"""The last words of a run."""

import sys
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from jointinv_core.errors import InputError
from jointinv_core.store.layout import Layout
from jointinv_core.store.summaries import read_summary
from jointinv_core.study.schema import Study
from jointinv_core.workflow.job import ERROR_PREFIX
from jointinv_core.workflow.plain_paths import plain_files
from jointinv_core.workflow.standing import Standing, Verdict, verdict_on, verdicts
from jointinv_core.workflow.start_up import command_for

# Each comes after those that it needs.
_TARGETS = ("tables", "inversion", "uncertainty", "checkerboard", "jackknife", "subsets", "export")
_HEADINGS = {
    Standing.OUTDATED: "Out of date, since the study, its data or jointinv changed",
    Standing.UNRECORDED: "Perhaps out of date, as the working folder has no record of them",
}


def say_where(workflow: Any, study: Study, paths: Layout) -> None:
    """List the results that are current, then the others with the command that renews them."""
    lines = ["", f"The results are in {paths.root.resolve()}", *_lines(workflow, study, paths), ""]
    sys.stderr.write("\n".join(lines))  # at once, as Snakemake logs from another thread


def _lines(workflow: Any, study: Study, paths: Layout) -> list[str]:
    asked = _targets(workflow, study, paths)
    try:
        known = verdicts(workflow, asked)
    except Exception as error:  # the run has succeeded, and must not fail in saying so
        cause = " ".join(str(error).split())
        return [f"Which of them are up to date could not be told ({cause}). Try --dry-run."]
    lines, others = _listing(paths, known)
    for standing, heading in _HEADINGS.items():
        found = {n: own.target for n, own in others.items() if own and own.standing == standing}
        if found:
            targets = [name for name in asked if name in found.values()]
            force = ["--forceall"] * (standing == Standing.UNRECORDED)
            lines += [f"{heading}:", *_by_target(found, targets)]
            lines.append(f"To renew them: {command_for(workflow, *targets, *force)}")
    if left := [name for name, own in others.items() if not own]:
        lines += ["Not made by the study as it is now:", f"  {', '.join(left)}"]
    return lines + [f"warning: {warning}" for warning in _warnings(paths, known)]


def say_where_if_idle(workflow: Any, study: Study, paths: Layout) -> None:
    """Snakemake has no handler for a run with nothing to do, so its `execute` is wrapped."""
    execute = workflow.execute

    def execute_and_say(*arguments: Any, **options: Any) -> None:
        execute(*arguments, **options)
        is_silent = workflow.dryrun or workflow.execution_settings.no_hooks
        is_idle = workflow.dag is not None and not len(workflow.dag)
        if is_idle and workflow.is_main_process and not is_silent:
            say_where(workflow, study, paths)

    workflow.execute = execute_and_say


def _results(paths: Layout) -> dict[Path, str]:
    return {
        paths.table("picks").parent: "the data; a rejected row holds its reason",
        paths.stacks.parent: "stacked correlograms",
        paths.inversion("model.nc"): "Vp, Vs, Vp/Vs, density and coverage",
        paths.inversion("events.parquet"): "the events, if any, with the earthquakes relocated",
        paths.inversion("summary.json"): "the fit, and every derived setting",
        paths.checkerboard("any").parents[1]: "what the survey can resolve",
        paths.uncertainty("errors.nc"): "errors of the model, and its resolution",
        paths.errors: "the part of those errors that is due to noise",
        paths.subset_summary.parent: "what each type of data adds",
        paths.near_surface("model.nc"): "Vp, Vs, Vp/Vs and Vs30 of the site",
        paths.near_surface("report.html"): "the site's report",
        paths.fullwave("model.nc"): "the model refined by full waves",
        paths.root / "export": "the model and the catalogue, for other programs",
        paths.figure("any").parent: "each as a PNG and a PDF",
        paths.root / "report.html": "start here, in a browser",
    }


def _targets(workflow: Any, study: Study, paths: Layout) -> list[str]:
    """Those that the study can run, and the pages of station pairs that it has drawn."""
    targets = [*_TARGETS, "near_surface", "fullwave", "report"]
    unwanted = set() if paths.fullwave("any").parent.exists() else {"fullwave"}
    try:
        study.require_noise()
    except InputError:  # planning the full waves would end the process
        unwanted = {"fullwave", *["report"] * ("fullwave" in study.model_fields_set)}
    pairs = _pair_pages(paths).glob("*.png") if study.correlogram_sets else []
    rules = (name for name in targets if name not in unwanted and workflow.is_rule(name))
    return [*rules, *map(str, plain_files(sorted(pairs)))]


def _pair_pages(paths: Layout) -> Path:
    """Each is a target of its own."""
    return paths.figure("pairs/any").parent


def _listing(
    paths: Layout, known: Mapping[Path, Verdict]
) -> tuple[list[str], dict[str, Verdict | None]]:
    """A line for each current result; and the others by name, with None if nothing makes them."""
    lines: list[str] = []
    others: dict[str, Verdict | None] = {}
    for path, what in _results(paths).items():
        parts = {part: verdict_on(part, known) for part in _parts(path, paths)}
        poor = {part: own for part, own in parts.items() if not _is_current(own)}
        if len(poor) < len(parts):
            name = str(path.relative_to(paths.root))
            lines.append(f"  {name:<26}{what}{', but for those named below' * bool(poor)}")
        elif len(set(poor.values())) == 1:
            poor = {path: next(iter(poor.values()))}
        others |= {str(part.relative_to(paths.root)): own for part, own in poor.items()}
    return lines, others


def _parts(path: Path, paths: Layout) -> Iterator[Path]:
    """A file, or what lies in a folder. A figure's PNG stands for its PDF too."""
    for part in sorted(path.iterdir()) if path.is_dir() else filter(Path.exists, [path]):
        is_twin = part.suffix == ".pdf" and part.with_suffix(".png").exists()
        if part == _pair_pages(paths):
            yield from _parts(part, paths)
        elif not is_twin and not part.name.startswith("."):
            yield part


def _is_current(verdict: Verdict | None) -> bool:
    return verdict is not None and verdict.standing == Standing.CURRENT


def _by_target(found: Mapping[str, str], targets: list[str]) -> Iterator[str]:
    for target in targets:
        yield f"  {target:<25} {', '.join(name for name in found if found[name] == target)}"


def _warnings(paths: Layout, known: Mapping[Path, Verdict]) -> list[str]:
    """Those about the tables, then those of each result not known to be outdated; each once."""
    stages = (paths.inversion, paths.near_surface, paths.fullwave)
    found = (
        read_summary(path)["warnings"]
        for path in (paths.table_summary, *(stage("summary.json") for stage in stages))
        if path.exists() and path in known and known[path].standing != Standing.OUTDATED
    )
    return list(dict.fromkeys(chain.from_iterable(found)))


def say_what_failed(paths: Layout, since: float) -> None:
    """Repeat each cause logged by this run, which Snakemake's own report would bury."""
    causes = {
        line: None
        for log in sorted(paths.log("any").parent.glob("*.log"))
        if log.stat().st_mtime >= since
        for line in log.read_text(encoding="utf-8").splitlines()
        if line.startswith(ERROR_PREFIX)
    }
    for cause in causes:
        print(cause, file=sys.stderr)
