"""`plan.parquet`: what `fleetstudy plan` tried and found, tied to the runs behind its answer."""

import json
from math import isclose

import pandas as pd

from fleetstudy.results.reading import Results
from fleetstudy.results.searches import scenario_keys
from fleetstudy.results.store.folder import PLAN, Store

# The kinds of fleet that a plan simulates.
CONSTANT, ROSTER, CHECK = "constant", "roster", "check"
KINDS = {ROSTER: "Roster", CONSTANT: "Constant fleet", CHECK: "Check"}


def current_plan(results: Results) -> pd.DataFrame | None:
    """The stored plan, if the fleets that its answer names have the same runs and costs."""
    if (plan := results.plan) is None:
        return None
    keys, costs = scenario_keys(results.runs), results.summary.set_index("scenario")["cost_per_day"]
    for row in plan[plan["note"].notna()].to_dict("records"):
        own = json.loads(row["run_keys"])
        if not own.items() <= keys.items():
            return None
        if not isclose(costs[list(own)].mean(), row["cost_per_day"]):
            return None
    return plan


def drop_stale_plan(store: Store) -> bool:
    """Remove `plan.parquet` unless it is current. Returns whether there was one to remove."""
    path = store.folder / PLAN
    is_stale = path.exists() and current_plan(Results(store.folder)) is None
    if is_stale:
        path.unlink()
    return is_stale
