"""`plan.parquet`: what `fleetstudy plan` tried and found, tied to the runs behind its answer."""

import json

import pandas as pd

from fleetstudy.caching import content_key
from fleetstudy.results.reading import Results
from fleetstudy.results.searches import scenario_keys
from fleetstudy.results.store.folder import PLAN, Store
from fleetstudy.results.store.manifests import Run

# The kinds of fleet that a plan simulates.
CONSTANT, ROSTER, CHECK = "constant", "roster", "check"
KINDS = {ROSTER: "Roster", CONSTANT: "Constant fleet", CHECK: "Check"}


def costed_keys(runs: list[Run]) -> dict[str, str]:
    """For each scenario, a key that changes with its runs or with any cost rate."""
    costs = {run.scenario: run.settings["costs"] for run in runs}
    return {name: content_key(key, costs[name]) for name, key in scenario_keys(runs).items()}


def current_plan(results: Results) -> pd.DataFrame | None:
    """The stored plan, if the fleets that its answer names have the same runs and rates."""
    if (plan := results.plan) is None:
        return None
    keys, named = costed_keys(results.runs), plan.loc[plan["note"].notna(), "run_keys"]
    return plan if all(json.loads(own).items() <= keys.items() for own in named) else None


def drop_stale_plan(store: Store) -> bool:
    """Remove `plan.parquet` unless it is current. Returns whether there was one to remove."""
    path = store.folder / PLAN
    is_stale = path.exists() and current_plan(Results(store.folder)) is None
    if is_stale:
        path.unlink()
    return is_stale
