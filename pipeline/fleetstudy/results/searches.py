"""`sizing.parquet`: what `fleetstudy size` found, tied to the runs that it found it in."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from math import isclose
from typing import Any

import pandas as pd

from fleetstudy.caching import content_key
from fleetstudy.results.reading import Results
from fleetstudy.results.store.folder import SIZING, Store
from fleetstudy.results.store.manifests import Run, runs_by_scenario, runs_of
from fleetstudy.settings.study import ServiceTarget

# How a search ended.
SETTLED, OUT_OF_TRIES, RUN_FAILED = "settled", "out_of_tries", "run_failed"


@dataclass(frozen=True)
class Search:
    """One row of `sizing.parquet`, all of whose runs the folder still holds."""

    row: Mapping[Any, Any]
    target: ServiceTarget
    ending: str
    # By fleet size. One simulation may stand behind several scenarios, which differ in rates.
    scenarios: dict[int, list[str]]

    @property
    def size(self) -> int | None:
        return _size(self.row["fleet_size"])

    @property
    def failing_size(self) -> int | None:
        return _size(self.row["largest_failing_size"])


def scenario_keys(runs: list[Run]) -> dict[str, str]:
    """For each scenario, a key that changes with its settings, inputs, code or days."""
    return {
        scenario: content_key(sorted(run.manifest["key"] for run in own))
        for scenario, own in runs_by_scenario(runs).items()
    }


def current_searches(results: Results) -> list[Search]:
    """The stored searches whose runs are unchanged."""
    return list(filter(None, _recheck(results, _stored(results))))


def drop_stale_searches(store: Store) -> int:
    """Take out of `sizing.parquet` the searches whose runs have changed. Returns their number."""
    if not (store.folder / SIZING).exists():
        return 0
    results = Results(store.folder)
    stored = _stored(results)
    searches = _recheck(results, stored)
    current = stored.loc[[search is not None for search in searches]].copy()
    for index, search in zip(current.index, filter(None, searches), strict=True):
        if search.size and search.row["scenario"] not in search.scenarios[search.size]:
            current.loc[index, "scenario"] = search.scenarios[search.size][0]
    if current.empty:
        (store.folder / SIZING).unlink()
    elif not current.equals(stored):
        store.write_table(SIZING, current)
    return len(stored) - len(current)


def _stored(results: Results) -> pd.DataFrame:
    path = results.folder / SIZING
    return pd.read_parquet(path) if path.exists() else pd.DataFrame()


def _recheck(results: Results, stored: pd.DataFrame) -> list[Search | None]:
    rows = stored.to_dict("records")
    if "run_keys" not in stored:
        return [_without_keys(results, row) for row in rows]
    holders: dict[str, list[str]] = {}
    for scenario, key in scenario_keys(results.runs).items():
        holders.setdefault(key, []).append(scenario)
    return [_by_keys(holders, row) for row in rows]


def _by_keys(holders: dict[str, list[str]], row: Mapping[Any, Any]) -> Search | None:
    tried: dict[str, list[str]] = json.loads(row["run_keys"])
    if not all(key in holders for keys in tried.values() for key in keys):
        return None
    scenarios = {
        int(size): [name for key in keys for name in holders[key]] for size, keys in tried.items()
    }
    return Search(row, _target(row, row["confidence"]), row["ending"], scenarios)


def _without_keys(results: Results, row: Mapping[Any, Any]) -> Search | None:
    """A search stored before runs were named in it holds while its rows give its service rate."""
    summary, size = results.summary, _size(row["fleet_size"])
    sized = ["capacity", "dispatch", "rebalance", "max_wait_s"]
    alike = summary[(summary[sized] == [row[name] for name in sized]).all(axis=1)]
    scenarios, first = {}, results.runs[0]
    if failing := _size(row["largest_failing_size"]):
        scenarios[failing] = list(alike.loc[alike["fleet_size"] == failing, "scenario"])
    if size:
        named = alike[alike["scenario"] == row["scenario"]]
        if named.empty:
            return None
        seeds = alike[alike["group"] == named["group"].item()]
        seeds = seeds[(seeds["seed"] - named["seed"].item()).between(0, row["seeds"] - 1)]
        if not isclose(seeds["service_rate"].mean(), row["service_rate"]):
            return None
        scenarios[size], first = list(seeds["scenario"]), runs_of(results.runs, row["scenario"])[0]
    endings = {"ran out of tries": OUT_OF_TRIES, "search stopped": RUN_FAILED}
    ending = next((ending for words, ending in endings.items() if words in row["note"]), SETTLED)
    return Search(row, _target(row, first.settings["target"]["confidence"]), ending, scenarios)


def _target(row: Mapping[Any, Any], confidence: float) -> ServiceTarget:
    limits = {name: row[f"target_{name}"] for name in ("p95_wait_s", "worst_hour_rate")}
    return ServiceTarget(
        service_rate=row["target_service_rate"],
        seeds=row["seeds"],
        confidence=confidence,
        **{name: None if pd.isna(limit) else limit for name, limit in limits.items()},
    )


def _size(value: Any) -> int | None:
    return None if pd.isna(value) else int(value)
