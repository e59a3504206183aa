"""A scenario's fare metrics, from sums that are computed once a run and kept under `cache/`."""

import json
from collections import Counter
from contextlib import suppress
from typing import Any

from fleetstudy.caching import content_key
from fleetstudy.errors import FleetstudyError
from fleetstudy.fingerprint import source_fingerprint
from fleetstudy.results.metrics.fares import (
    LEG_COLUMNS,
    REQUEST_COLUMNS,
    fare_totals,
    metrics_of_totals,
)
from fleetstudy.results.metrics.rides import read_with_offsets
from fleetstudy.results.store.atomic_write import replace_file
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.vehicle_blocks import blocks_of


def summarise_fares(runs: list[Run]) -> dict[str, Any]:
    totals: dict[str, Any] = Counter()
    for run in runs:
        totals.update(_run_totals(run))
    settings, days = runs[0].settings, sum(len(run.days) for run in runs)
    examples = settings["fares"]["are_examples"] or settings["costs"]["are_examples"]
    return {**metrics_of_totals(totals, days, settings), "fares_are_examples": examples}


def _run_totals(run: Run) -> dict[str, float]:
    rates = run.settings["fares"], run.settings["costs"]
    inputs = run.manifest["files"], rates, source_fingerprint(__name__)
    path = run.folder / "cache" / "fares" / f"{run.name}.json"
    with suppress(OSError, ValueError, TypeError):
        seal, totals = json.loads(path.read_bytes())
        if seal == content_key(inputs, totals):
            return totals
    totals = _sum_blocks(run)
    with suppress(FleetstudyError):  # a read-only folder can still be summarised
        replace_file(path, json.dumps([content_key(inputs, totals), totals]).encode())
    return totals


def _sum_blocks(run: Run) -> dict[str, float]:
    totals: dict[str, Any] = Counter()
    for block in blocks_of(run):
        requests = read_with_offsets(block, "requests", REQUEST_COLUMNS)
        legs = read_with_offsets(block, "legs", LEG_COLUMNS)
        totals.update(fare_totals(requests, legs, run.settings))
    return dict(totals)
