"""A scenario's fare metrics, from sums that are computed once a run and kept under `cache/`."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from fleetstudy.caching import content_key
from fleetstudy.results.metrics.cache import cached
from fleetstudy.results.metrics.columns import read_columns, take
from fleetstudy.results.metrics.fares import (
    LEG_COLUMNS,
    REQUEST_COLUMNS,
    metrics_of_totals,
    ride_fares,
)
from fleetstudy.results.metrics.rides import SERVED
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.vehicle_blocks import blocks_of


def summarise_fares(runs: list[Run], driving_cost: float) -> dict[str, Any]:
    settings, days = runs[0].settings, sum(len(run.days) for run in runs)
    totals: dict[str, Any] = Counter()
    for run in runs:
        totals.update(fare_sums(run))
    examples = settings["fares"]["are_examples"] or settings["costs"]["are_examples"]
    return {
        **metrics_of_totals(totals, days, driving_cost),
        "fares_are_examples": examples,
    }


def fare_sums(run: Run) -> dict[str, float]:
    settings = run.settings
    rates = settings["fares"], settings["costs"]["fare_base"], settings["costs"]["fare_per_km"]
    return cached(run, f"fares-{content_key(rates)[:8]}", _sum_blocks, rates)


def _sum_blocks(run: Run) -> dict[str, float]:
    totals: dict[str, Any] = Counter()
    for block in blocks_of(run):
        requests = read_columns(block, "requests", [*REQUEST_COLUMNS, "warm_up"])
        rides = take(requests, requests["outcome"] == SERVED)
        fares = ride_fares(rides, partial(read_columns, block, "legs", LEG_COLUMNS), run.settings)
        counted = ~rides["warm_up"]
        totals.update({name: float(np.nansum(money[counted])) for name, money in fares.items()})
        totals["served"] += int(counted.sum())
    return dict(totals)
