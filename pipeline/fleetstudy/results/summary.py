"""`summary.parquet`: one row a scenario."""

from pathlib import Path
from typing import Any

import pandas as pd

from fleetstudy.results.costs import cost_metrics
from fleetstudy.results.factors import (
    differing_settings,
    factor_columns,
    standard_factors,
    varying_factors,
)
from fleetstudy.results.fare_summary import summarise_fares
from fleetstudy.results.files import replace_parquet
from fleetstudy.results.labels import heading, show
from fleetstudy.results.manifests import Run, read_runs, runs_by_scenario, runs_of
from fleetstudy.results.metrics import metrics_of
from fleetstudy.results.tallies import hours_a_day, tally_runs

_PRINTED = [
    *("requests", "service_rate", "mean_wait_s", "mean_in_car_delay_s", "mean_passengers"),
    *("shared_rate", "mean_km_per_vehicle_day", "cpu_seconds_per_window"),
]


def write_summary(folder: str | Path) -> pd.DataFrame:
    """Summarise every finished run into `summary.parquet`. Only new units' records are read."""
    summary = build_summary(read_runs(folder))
    replace_parquet(Path(folder) / "summary.parquet", summary)
    return summary


def summarise_scenario(folder: str | Path, scenario: str) -> dict[str, Any]:
    """One scenario's row of the summary, without the columns that depend on the others."""
    runs = runs_of(read_runs(folder), scenario)
    return _identity(runs[0]) | _measured(runs)


def build_summary(runs: list[Run]) -> pd.DataFrame:
    scenarios = list(runs_by_scenario(runs).values())
    firsts = [own[0] for own in scenarios]
    parts = [
        pd.DataFrame([_identity(run) for run in firsts]),
        differing_settings(firsts),
        pd.DataFrame([_measured(own) for own in scenarios]),
    ]
    summary = pd.concat(parts, axis=1)
    return summary.sort_values([*factor_columns(summary), "seed", "scenario"], ignore_index=True)


def _identity(run: Run) -> dict[str, Any]:
    return {"scenario": run.scenario, "group": run.manifest["group"], **standard_factors(run)}


def _measured(runs: list[Run]) -> dict[str, Any]:
    tally = tally_runs(runs)
    return {
        "days": len(tally.days),
        **metrics_of(tally, hours_a_day(runs[0])),
        **cost_metrics(tally, runs[0].settings["costs"]),
        **summarise_fares(runs),
    }


def format_summary(summary: pd.DataFrame) -> str:
    """The main columns of a summary as plain text for a terminal."""
    if summary.empty:
        return "No scenario has finished."
    varying = varying_factors(summary)
    factors = dict.fromkeys(["fleet_size", "capacity", "max_wait_s", *varying])
    seed = ["seed"] if summary["seed"].nunique() > 1 else []
    lateness = ["late_requests", "max_late_s"] if summary["late_requests"].any() else []
    columns = [*factors, *seed, *_PRINTED, *lateness]
    cells = [[heading(c, short=True), *(show(c, value) for value in summary[c])] for c in columns]
    aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    return "\n".join("  ".join(row) for row in zip(*aligned, strict=True))
