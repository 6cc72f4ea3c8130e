"""The last words of a run."""

import sys
from itertools import chain

from jointinv_core.store.layout import Layout
from jointinv_core.store.summaries import read_summary
from jointinv_core.workflow.job import ERROR_PREFIX


def say_where(paths: Layout) -> None:
    results = {
        paths.table("picks").parent: "the data; a rejected row holds its reason",
        paths.stacks.parent: "stacked correlograms",
        paths.inversion("model.nc"): "Vp, Vs, Vp/Vs, density and coverage",
        paths.inversion("events.parquet"): "the events, if any, with the earthquakes relocated",
        paths.inversion("summary.json"): "the fit, and every derived setting",
        paths.checkerboard("any").parents[1]: "what the survey can resolve",
        paths.errors: "errors of the model",
        paths.subset_summary.parent: "what each type of data adds",
        paths.near_surface("model.nc"): "Vp, Vs, Vp/Vs and Vs30 of the site",
        paths.near_surface("report.html"): "the site's report",
        paths.fullwave("model.nc"): "the model refined by full waves",
        paths.root / "export": "the model and the catalogue, for other programs",
        paths.figure("any").parent: "each as a PNG and a PDF",
        paths.root / "report.html": "start here, in a browser",
    }
    lines = [
        f"  {p.relative_to(paths.root)!s:<26}{what}" for p, what in results.items() if p.exists()
    ]
    print(f"\nThe results are in {paths.root.resolve()}", *lines, sep="\n", file=sys.stderr)
    for warning in _warnings(paths):
        print(f"warning: {warning}", file=sys.stderr)


def _warnings(paths: Layout) -> list[str]:
    """Those about the tables, then those of each result that was made from them; each once."""
    if not paths.table_summary.exists():
        return []
    results = (
        stage("summary.json") for stage in (paths.inversion, paths.near_surface, paths.fullwave)
    )
    since = paths.table_summary.stat().st_mtime
    current = [path for path in results if path.exists() and path.stat().st_mtime >= since]
    found = (read_summary(path)["warnings"] for path in (paths.table_summary, *current))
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
