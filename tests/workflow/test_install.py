"""Installations that have nothing but what the package declares. `test_demo` runs the wheel too."""

import ast
import os
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
from installing import CHECKOUT, built_wheel
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

# It runs a command with the folder $1 mounted read-only, which binds root too.
READ_ONLY = (
    'mount --bind "$1" "$1" && mount -o remount,ro,bind "$1" && ! test -w "$1" && shift && "$@"'
)


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")[0]


def test_every_import_is_a_declared_dependency():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    declared = {canonicalize_name(Requirement(each).name) for each in project["dependencies"]}
    files = [*CHECKOUT.glob("jointinv_core/**/*.py"), *CHECKOUT.glob("workflow_scripts/*.py")]
    names = {name for path in files for name in imported_packages(path)}
    names -= {*sys.stdlib_module_names, "jointinv_core"}
    owners = packages_distributions()
    assert "numba" in names
    assert {n for n in names if declared.isdisjoint(map(canonicalize_name, owners[n]))} == set()


@pytest.mark.long
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_from_a_new_read_only_environment(tmp_path, source):
    """It needs the package index. The git URL gives the last commit."""
    environment, work = tmp_path / "my environment", tmp_path / "work"
    work.mkdir()
    package = built_wheel(tmp_path) if source == "wheel" else f"git+{CHECKOUT.as_uri()}"
    variables = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
    variables["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    demo = [environment / "bin" / "jointinv", "demo"]
    for command in (
        [sys.executable, "-m", "venv", environment],
        [environment / "bin" / "python", "-m", "pip", "install", "-q", package],
        ["unshare", "--map-root-user", "--mount", "sh", "-c", READ_ONLY, "sh", environment, *demo],
    ):
        subprocess.run(command, cwd=work, env=variables, check=True)
    assert "These data are synthetic" in (work / "results/demo/report.html").read_text("utf-8")
