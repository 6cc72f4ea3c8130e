import pytest
from made_results import TEMPLATES, made_results

from jointinv_core.figures.common.canvas import save
from jointinv_core.figures.joint.gallery import report_figures
from jointinv_core.figures.joint.report import write_report


@pytest.fixture(scope="session")
def drawn(tmp_path_factory):
    """The results across 180 degrees, with their report and its figures."""
    settings = {"sections": {"through": [[178, 56.5], [-174, 56.5]]}, "depths_km": [30]}
    results = made_results(tmp_path_factory.mktemp("a report"), "across 180", report=settings)
    (first, slices), *others = report_figures(results)
    save(results.paths.figure(f"report/{first}"), slices)
    for name, figure in others:  # small, and with an empty file for the PDF, in half the time
        figure.savefig(path := results.paths.figure(f"report/{name}"), dpi=50)
        path.with_suffix(".pdf").touch()
    write_report(results, TEMPLATES)
    return results
