import os
from pathlib import Path

import pytest

from jointinv_core.store.layout import Layout

STUDIES = Path(__file__).parents[2] / "config" / "studies"


@pytest.fixture(scope="session")
def run_study(tmp_path_factory, field_data, snakemake):
    """Run a shipped study as it stands. JOINTINV_RESULTS names a folder to keep results in."""

    def run(name, *targets, held_out=0):
        kept = os.environ.get("JOINTINV_RESULTS")
        home = Path(kept).resolve() if kept else tmp_path_factory.getbasetemp()
        folder = home / (f"{name}-held-out" if held_out else name)
        folder.mkdir(parents=True, exist_ok=True)
        settings = [f"data_dir={field_data}", "results_dir=out", f"hold_out_fraction={held_out}"]
        snakemake(folder, *targets, "--configfile", STUDIES / f"{name}.yaml", "--config", *settings)
        return Layout(folder / "out")

    return run
