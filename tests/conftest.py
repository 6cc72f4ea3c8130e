import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

CHECKOUT = Path(__file__).resolve().parents[1]
# Before NumPy is loaded. As in the workflow's jobs, since idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_make_parametrize_id(val):
    """A packed file holds the time of its packing, and the workers must agree on the names."""
    return "bytes" if isinstance(val, bytes) else None


def pytest_collection_modifyitems(items):
    """The workflow's files take minutes each, so they start first, and the demo before all."""
    items.sort(
        key=lambda item: (item.path.name != "test_demo.py", "workflow" not in item.path.parts)
    )


@pytest.fixture(scope="session")
def field_data():
    """The folder of public field data."""
    if not os.environ.get("JOINTINV_DATA"):
        pytest.skip("JOINTINV_DATA does not name the folder of field data")
    return Path(os.environ["JOINTINV_DATA"]).resolve()


@pytest.fixture(scope="session")
def snakemake():
    """Run the workflow in a folder; `stdout` of the result holds all that it printed."""

    def run(folder, *arguments, check=True):
        command = [sys.executable, "-m", "snakemake", "-s", CHECKOUT / "Snakefile", *arguments]
        done = subprocess.run(
            [*map(str, command), "--cores", "32"],
            cwd=folder,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        assert not check or done.returncode == 0, done.stdout
        return done

    return run


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="session")
def block():
    """The tables of `surveys.block_survey`, and its true events. Copy before changing."""
    from surveys import block_survey

    return block_survey()


@pytest.fixture(scope="session")
def joint(block):
    """The survey, problem and solution of that survey's joint inversion."""
    from surveys import solved

    return solved(block[0])


@pytest.fixture(scope="session")
def small_survey(tmp_path_factory):
    """The folder of the benchmarks' small earth."""
    from benchmarks.earths.cases import SMALL
    from benchmarks.earths.surveys import write_survey

    write_survey(SMALL, folder := tmp_path_factory.mktemp("small"))
    return folder
