"""Which stored runs may stay in the tables when a command adds its own."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fleetstudy.results.store.folder import Manifest
from fleetstudy.study.planned_run import PlannedRun


def still_fresh(
    current: Mapping[str, PlannedRun | None],
    manifests: Mapping[str, Manifest],
    asked: Sequence[PlannedRun],
) -> dict[str, PlannedRun]:
    """The stored runs that today's inputs and code would give again.

    One named under other defaults keeps its name, unless it would pass for another scenario's
    seed or stand twice.
    """
    same = {name: run for name, run in current.items() if run and run.key == manifests[name]["key"]}
    fresh = {name: run for name, run in same.items() if run.name == name}
    taken = {label for run in [*asked, *fresh.values()] for label in (run.group, run.key)}
    for name, run in same.items():
        scenario, group = manifests[name]["scenario"], manifests[name]["group"]
        if name not in fresh and not taken & {group, run.key}:
            fresh[name] = replace(run, scenario=scenario, group=group)
    return fresh


def fit_beside(
    asked: Sequence[PlannedRun], stored: Mapping[str, PlannedRun]
) -> dict[str, PlannedRun]:
    """Seeds are averaged, so another seed of a scenario asked for stays only on the same days."""
    wanted, held = defaultdict(set), defaultdict(set)
    for run in asked:
        wanted[run.group].add(run.days)
    for run in stored.values():
        held[run.scenario].add(run.days)
    demands = {run.group: run.settings.demand for run in asked}
    kept = {}
    for name, run in stored.items():
        if run.group not in demands:
            kept[name] = run
        elif run.days in wanted[run.group] and wanted[run.group] <= held[run.scenario]:
            settings = run.settings.model_copy(update={"demand": demands[run.group]})
            kept[name] = replace(run, settings=settings)
    return kept
