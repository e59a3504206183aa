"""A scenario's fare metrics, from sums that are computed once a run and kept under `cache/`."""

from collections import Counter
from typing import Any

from fleetstudy.caching import content_key
from fleetstudy.results.metrics.cache import cached
from fleetstudy.results.metrics.fares import (
    LEG_COLUMNS,
    REQUEST_COLUMNS,
    metrics_of_totals,
    request_fares,
)
from fleetstudy.results.metrics.rides import read_with_offsets
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.vehicle_blocks import blocks_of


def summarise_fares(runs: list[Run], km: float) -> dict[str, Any]:
    """`km` is what the fleet drove, less the warm-up's part."""
    settings, days = runs[0].settings, sum(len(run.days) for run in runs)
    rates = settings["fares"], settings["costs"]["fare_base"], settings["costs"]["fare_per_km"]
    totals: dict[str, Any] = Counter()
    for run in runs:
        totals.update(cached(run, f"fares-{content_key(rates)[:8]}", _sum_blocks, rates))
    examples = settings["fares"]["are_examples"] or settings["costs"]["are_examples"]
    return {
        **metrics_of_totals({**totals, "km": km}, days, settings),
        "fares_are_examples": examples,
    }


def _sum_blocks(run: Run) -> dict[str, float]:
    totals: dict[str, Any] = Counter()
    for block in blocks_of(run):
        requests = read_with_offsets(block, "requests", [*REQUEST_COLUMNS, "warm_up"])
        legs = read_with_offsets(block, "legs", LEG_COLUMNS)
        counted = ~requests["warm_up"]
        totals.update(request_fares(requests, legs, run.settings)[counted].sum().to_dict())
        totals["served"] += int((requests["outcome"][counted] == "served").sum())
    return dict(totals)
