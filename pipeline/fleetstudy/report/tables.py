"""`tables/`: each table as Parquet, CSV and Markdown, and the headline metrics as JSON."""

import json
from pathlib import Path

import pandas as pd

from fleetstudy.report.booked_service import topics_of
from fleetstudy.report.cautions import cautions_of
from fleetstudy.report.headings import METHOD_METRICS, RIDER_METRICS, TOPICS, TYPE_METRICS
from fleetstudy.report.text_tables import markdown_text, shown, to_csv, to_markdown
from fleetstudy.results.metrics.areas import areas_of
from fleetstudy.results.metrics.breakdowns import by_area, by_day, by_hour, by_rider
from fleetstudy.results.metrics.costs import costs_by_type
from fleetstudy.results.metrics.energy_tables import by_quarter_hour, by_site
from fleetstudy.results.metrics.seeds import INTERVAL, mean_over_seeds
from fleetstudy.results.metrics.sums import hours_a_day, sum_runs
from fleetstudy.results.metrics.varied_settings import factor_columns, naming_factors
from fleetstudy.results.reading import Results, load
from fleetstudy.results.store.atomic_write import replace_file, replace_parquet
from fleetstudy.results.store.manifests import runs_by_scenario

_SERVICE = ["requests", "service_rate", "mean_wait_s", "mean_delay_s"]
_IN_MARKDOWN = {
    "by_day": ["day", "requests", *TOPICS["Service"], "p95_wait_s"],
    "by_hour": ["hour", *_SERVICE, "shared_rate", "late_requests"],
    "by_area": ["area", "lat", "lon", *_SERVICE],
    "by_rider": RIDER_METRICS,
    "costs_by_type": [*TYPE_METRICS, "currency", "costs_are_examples"],
}
_ELECTRIC = {
    "by_site": [
        *("site", "plugs", "kw", "site_kw", "charging_sessions", "charged_kwh", "mean_queue_s"),
        *("max_queue_s", "plug_use", "peak_kw"),
    ],
    "by_quarter_hour": [
        *("day", "hour", "mean_charge_share", "lowest_charge_share", "kw", "vehicles_plugged"),
        *("vehicles_queueing", "price_per_kwh"),
    ],
}
_HEADLINES = [*TOPICS["Service"], "p95_wait_s", "mean_delay_s", "cost_per_rider"]


def write_tables(folder: str | Path | Results) -> Path:
    """Write the trade-off tables and breakdowns of a result folder. Returns `tables/`."""
    results = folder if isinstance(folder, Results) else load(folder)
    target = results.folder / "tables"
    groups = mean_over_seeds(results.summary)
    names = naming_factors(groups)
    _write(target / "tradeoffs", groups, _tradeoffs_page(groups, names, cautions_of(results)))
    _write_methods(target / "methods", groups, names)
    seed = ["seed"] if results.summary["seed"].nunique() > 1 else []
    columns = _IN_MARKDOWN | _ELECTRIC
    for name, table in _breakdowns(results).items():
        _write(target / name, table, to_markdown(shown(table, names + seed + columns[name])))
    headlines = groups.set_index("group")[_HEADLINES].round(6).iterrows()
    metrics = {group: row.dropna().to_dict() for group, row in headlines}
    replace_file(target / "metrics.json", json.dumps(metrics, indent=2) + "\n")
    return target


def _write(stem: Path, table: pd.DataFrame, markdown: str) -> None:
    replace_parquet(stem.with_suffix(".parquet"), table)
    replace_file(stem.with_suffix(".csv"), to_csv(table))
    replace_file(stem.with_suffix(".md"), markdown)


def _write_methods(stem: Path, groups: pd.DataFrame, names: list[str]) -> None:
    if groups["dispatch"].nunique() == 1:
        for suffix in (".parquet", ".csv", ".md"):
            stem.with_suffix(suffix).unlink(missing_ok=True)
        return
    intervals = [name + INTERVAL for name in METHOD_METRICS if name + INTERVAL in groups]
    table = groups[["group", *factor_columns(groups), "seeds", *METHOD_METRICS, *intervals]]
    markdown = to_markdown(shown(table, names + METHOD_METRICS))
    if groups["fares_are_examples"].any():
        markdown += "\nDrivers' profit rests on example rates.\n"
    _write(stem, table, markdown)


def _tradeoffs_page(groups: pd.DataFrame, names: list[str], cautions: list[str]) -> str:
    parts = ["# Trade-offs\n"]
    if groups["seeds"].max() > 1:
        parts.append("Means over seeds, ± the half-width of the 95% confidence interval.\n")
    parts.append("".join(f"- {markdown_text(caution)}\n" for caution in cautions))
    for topic, metrics in topics_of(groups).items():
        parts += [f"## {topic}\n", to_markdown(shown(groups, names + metrics))]
    return "\n".join(parts)


def _breakdowns(results: Results) -> dict[str, pd.DataFrame]:
    summary, areas = results.summary, areas_of(results.nodes())
    runs = runs_by_scenario(results.runs)
    parts: dict[str, dict[str, pd.DataFrame]] = {name: {} for name in _IN_MARKDOWN}
    for scenario in summary["scenario"]:
        first, sums = runs[scenario][0], sum_runs(runs[scenario])
        costs = first.settings["costs"]
        parts["by_day"][scenario] = by_day(sums, hours_a_day(first))
        parts["by_hour"][scenario] = by_hour(sums)
        parts["by_area"][scenario] = by_area(sums, areas)
        parts["by_rider"][scenario] = by_rider(sums)
        if first.has_batteries:
            parts.setdefault("by_site", {})[scenario] = by_site(sums)
            parts.setdefault("by_quarter_hour", {})[scenario] = by_quarter_hour(sums)
        parts["costs_by_type"][scenario] = costs_by_type(sums, first).assign(
            currency=costs["currency"], costs_are_examples=costs["are_examples"]
        )
    identity = summary[["scenario", "group", *factor_columns(summary), "seed"]]
    return {name: identity.merge(_stacked(tables), on="scenario") for name, tables in parts.items()}


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    named = [table.assign(scenario=scenario) for scenario, table in tables.items()]
    # An empty table has no types of its own to give to the columns.
    return pd.concat([table for table in named if len(table)] or named)
