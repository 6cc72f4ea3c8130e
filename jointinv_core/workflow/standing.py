"""Which results belong to the study as it is now. Snakemake is asked, as by a dry run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any

from snakemake.dag import DAG
from snakemake.settings.types import DAGSettings


class Standing(IntEnum):
    """From best to worst."""

    CURRENT = 0
    UNRECORDED = 1  # Snakemake has no record of the settings, so cannot see a change in them
    OUTDATED = 2


@dataclass(frozen=True)
class Verdict:
    standing: Standing
    target: str  # the first that makes it


def verdicts(workflow: Any, targets: Sequence[str]) -> dict[Path, Verdict]:
    """For each file or folder that `targets` make, be they rules or files. Nothing is run."""
    dag = _dry_run(workflow, targets)
    standings: dict[Any, Standing] = {}
    for job in (job for level in dag.toposorted() for job in level):
        own = Standing.UNRECORDED if dag.reason(job).no_metadata else Standing.CURRENT
        own = Standing.OUTDATED if dag.needrun(job) else own
        standings[job] = max([own, *(standings[before] for before in dag.dependencies[job])])
    return {
        Path(output): Verdict(standings[job], target)
        for target in reversed(targets)
        for job in dag.bfs(dag.dependencies, *_jobs_of(dag, target))
        for output in job.output
    }


def verdict_on(path: Path, known: Mapping[Path, Verdict]) -> Verdict | None:
    """That of a file or a folder that is made, or the worst of what is made inside a folder."""
    inside = (own for made, own in known.items() if made.is_relative_to(path) and made.exists())
    return known.get(path) or max(inside, key=lambda own: own.standing, default=None)


def _jobs_of(dag: Any, target: str) -> Iterator[Any]:
    return (job for job in dag.targetjobs if target in (job.rule.name, *job.output))


def _dry_run(workflow: Any, targets: Sequence[str]) -> Any:
    """With Snakemake's usual triggers, whatever this run was told to force or to overlook.

    The rules see only the first target as asked for. Otherwise a figure would wait for the
    ensemble's mask, and be called out of date where the ensemble was never run.
    """
    usual = DAGSettings(targets=frozenset(targets[:1]), force_incomplete=True)
    given, workflow.dag_settings = workflow.dag_settings, usual
    workflow.persistence.deactivate_cache()  # it still holds the last job's former record
    workflow.iocache.clear()
    workflow.checkpoints.created_output.clear()
    try:
        dag = DAG(
            workflow,
            workflow.rules,
            targetrules={workflow.get_rule(name) for name in targets if workflow.is_rule(name)},
            targetfiles={name for name in targets if not workflow.is_rule(name)},
            priorityrules=set(),
            priorityfiles=set(),
        )
        workflow.async_run(dag.init())
        workflow.async_run(dag.update_checkpoint_dependencies())
    finally:
        workflow.dag_settings = given
    return dag
