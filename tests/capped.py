"""A function of the tests, run in a process with little memory and limited time."""

import json
import os
import subprocess
import sys
from pathlib import Path

MEMORY_BYTES, SECONDS = 4 * 10**9, 600
_CHILD = f"""
import importlib, json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, ({MEMORY_BYTES}, {MEMORY_BYTES}))
module, function, *arguments = sys.argv[1:]
print(json.dumps(getattr(importlib.import_module(module), function)(*arguments)))
"""
_ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"], "1")


def run_capped(module, function, *arguments):
    """What it returns. It gets its arguments as text."""
    done = subprocess.run(
        [
            sys.executable,
            "-X",
            "faulthandler",
            "-c",
            _CHILD,
            module,
            function,
            *map(str, arguments),
        ],
        cwd=Path(__file__).parent,
        env=os.environ | _ONE_THREAD,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=SECONDS,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])
