import subprocess
import sys
from pathlib import Path
from shutil import copytree, ignore_patterns

PACKAGE = Path(__file__).parents[2] / "jointinv_core"


def test_compiled_code_follows_an_edit_to_a_callee_in_another_file(tmp_path):
    """Numba's own cache would go on giving the old answer."""
    package = copytree(PACKAGE, tmp_path / "jointinv_core", ignore=ignore_patterns("__pycache__"))
    head = "from jointinv_core.jit import jit\n"
    (package / "caller.py").write_text(
        f"{head}from jointinv_core.callee import g\n@jit\ndef f(): return g()\n"
    )
    for answer in ("1", "22"):
        (package / "callee.py").write_text(f"{head}@jit\ndef g(): return {answer}\n")
        command = [sys.executable, "-c", "from jointinv_core.caller import f; print(f())"]
        environment = {"XDG_CACHE_HOME": str(tmp_path / "cache")}
        assert (
            subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()
            == answer
        )
    assert len(list((tmp_path / "cache").rglob("caller.f-*.nbi"))) == 2
