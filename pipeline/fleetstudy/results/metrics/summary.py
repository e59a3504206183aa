"""`summary.parquet`: one row a scenario."""

from pathlib import Path
from typing import Any

import pandas as pd

from fleetstudy.results.metrics.costs import ELECTRIC_USE, cost_metrics, driving_cost
from fleetstudy.results.metrics.fare_summary import summarise_fares
from fleetstudy.results.metrics.service import ENERGY_METRICS, metrics_of
from fleetstudy.results.metrics.sums import hours_a_day, sum_runs
from fleetstudy.results.metrics.varied_settings import (
    differing_settings,
    factor_columns,
    standard_factors,
)
from fleetstudy.results.store.atomic_write import replace_parquet
from fleetstudy.results.store.manifests import Run, read_runs, runs_by_scenario, runs_of

# Of the summary and the tables. They say nothing of a fleet without batteries.
ELECTRIC_COLUMNS = (
    *("electric_vehicles", "charge_km", "unserved_vehicles_charging", "unserved_battery_too_low"),
    *("energy_cost_per_day", "mean_price_per_kwh", "plug_cost_per_day", "grid_co2_kg_per_day"),
    *ENERGY_METRICS,
    *ELECTRIC_USE,
)


def write_summary(folder: str | Path) -> pd.DataFrame:
    """Summarise every finished run into `summary.parquet`. Only new runs' records are read."""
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
    names = {"scenario": run.scenario, "group": run.manifest["group"], "simulation": run.simulation}
    return {**names, **standard_factors(run)}


def _measured(runs: list[Run]) -> dict[str, Any]:
    sums = sum_runs(runs)
    return {
        "days": len(sums.days),
        **metrics_of(sums, hours_a_day(runs[0])),
        **cost_metrics(sums, runs[0]),
        **summarise_fares(runs, driving_cost(sums, runs[0])),
    }
