"""From Snakemake's configuration to a checked plan, before any job starts."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jointinv_core.errors import InputError
from jointinv_core.study.schema import parse_study, read_settings
from jointinv_core.workflow.job import ERROR_PREFIX
from jointinv_core.workflow.plan import Plan


@contextmanager
def one_line_errors() -> Iterator[None]:
    """End the run on bad input while planning. Snakemake would wrap an exception in a traceback."""
    try:
        yield
    except InputError as error:
        print(f"{ERROR_PREFIX}{error}", file=sys.stderr, flush=True)
        os._exit(1)


def plan_or_exit(workflow: Any, config: dict[str, Any]) -> Plan:
    """The plan of the study that Snakemake was given, or of the demo if it was given none."""
    home = Path(str(workflow.basedir))
    given = workflow.config_settings
    with one_line_errors():
        path = Path(given.configfiles[0]) if given.configfiles else home / "config" / "demo.yaml"
        settings = config if given.configfiles else read_settings(path)
        plan = Plan(parse_study(settings, path, given.config), home, workflow.resource_settings.cores or 1)
        plan.files(*dict(plan.study.inputs))
    return plan
