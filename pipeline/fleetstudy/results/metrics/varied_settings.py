"""The settings that tell scenarios apart, as columns."""

import json
from typing import Any

import pandas as pd

from fleetstudy.results.store.manifests import Run
from fleetstudy.schema import BATTERY

# Settings that always have a column, in the order in which scenarios are sorted.
STANDARD_FACTORS = (
    *("dispatch", "rebalance", "fleet_size", "capacity", "max_wait_s", "max_delay_s"),
    *("window_s", "demand_scale"),
)
_HAVE_A_COLUMN = {
    *("dispatch.name", "rebalance.name", "fleet.size", "fleet.capacity", "service.max_wait_s"),
    *("service.max_delay_s", "window_s", "demand.scale", "seed"),
}
_NO_EFFECT = {
    *("study", "target", "plan", "export_graphs_s", "workers", "scheduler", "processed_dir"),
    *("output_dir", "dispatch.target", "rebalance.target"),
    *("threads", "demand.calendar_days", "fleet.columns", "fleet.ignore_columns"),
    *("charging.columns", "charging.ignore_columns"),
}
_KEPT_WHOLE = {"fleet.types", "costs.types", "charging.price_per_kwh", "charging.kw"}
_NEED_BATTERIES = ("charging.", *(f"fleet.{key}" for key in BATTERY if key != "battery_kwh"))
_NEED_THRESHOLD = ("charging.below", "charging.up_to")


def standard_factors(run: Run) -> dict[str, Any]:
    settings, service = run.settings, run.settings["service"]
    wait, delay = service["max_wait_s"], service["max_delay_s"]
    return {
        "dispatch": settings["dispatch"]["name"],
        "rebalance": settings["rebalance"]["name"],
        "fleet_size": run.manifest["fleet"]["size"],
        "capacity": run.manifest["fleet"]["capacity"],
        "max_wait_s": float(wait),
        "max_delay_s": float(2 * wait if delay is None else delay),
        "window_s": float(settings["window_s"]),
        "demand_scale": float(settings["demand"]["scale"]),
        "seed": settings["seed"],
    }


def flat_settings(settings: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """The settings that bear on results, by dotted key, with lists as JSON text."""
    flat: dict[str, Any] = {}
    for name, value in settings.items():
        key = prefix + name
        if key in _NO_EFFECT:
            continue
        if isinstance(value, dict) and key not in _KEPT_WHOLE:
            flat |= flat_settings(value, f"{key}.")
        else:
            nested = isinstance(value, dict | list)
            flat[key] = json.dumps(value, ensure_ascii=False) if nested else value
    return flat


def settings_in_force(run: Run) -> dict[str, Any]:
    """As `flat_settings`, without those of batteries, or of a policy, that the run lacks."""
    idle: tuple[str, ...] = _NEED_BATTERIES
    if run.has_batteries:
        idle = () if run.settings["charging"]["policy"] == "threshold" else _NEED_THRESHOLD
    return {k: v for k, v in flat_settings(run.settings).items() if not k.startswith(idle)}


def differing_settings(runs: list[Run]) -> pd.DataFrame:
    """A row for each run, and a column for each further setting in which they differ.

    A method's option counts only if it differs between runs of that same method, and the file of
    learnt values between runs that use one.
    """
    rows = [settings_in_force(run) for run in runs]
    seen: dict[tuple[str, Any], set[Any]] = {}
    for row in rows:
        for key, value in row.items():
            section = key.split(".")[0]
            method = row[f"{section}.name"] if section in ("dispatch", "rebalance") else None
            if value or key != "learned_values":
                seen.setdefault((key, method), set()).add(value)
    keys = {key for (key, _), values in seen.items() if len(values) > 1} - _HAVE_A_COLUMN
    columns = {key: _one_type([row.get(key) for row in rows]) for key in sorted(keys)}
    return pd.DataFrame(columns, index=range(len(rows)))


def _one_type(values: list[Any]) -> list[Any]:
    """Parquet needs one type a column."""
    kinds = {type(value) for value in values if value is not None}
    if len(kinds) <= 1 or kinds == {int, float}:
        return values
    return [None if value is None else str(value) for value in values]


def factor_columns(summary: pd.DataFrame) -> list[str]:
    """The columns of a summary, or of its means over seeds, that are settings, the seed aside."""
    names = summary.loc[:, STANDARD_FACTORS[0] : "days"].columns
    return [name for name in names if name not in ("seed", "seeds", "days")]


def varying_factors(summary: pd.DataFrame) -> list[str]:
    """The settings that differ between rows. A delay limit of twice the wait is left out."""
    varying = [c for c in factor_columns(summary) if summary[c].nunique(dropna=False) > 1]
    if (summary["max_delay_s"] == 2 * summary["max_wait_s"]).all():
        return [column for column in varying if column != "max_delay_s"]
    return varying


def naming_factors(summary: pd.DataFrame) -> list[str]:
    """The columns that head each row of a table."""
    return varying_factors(summary) or ["fleet_size", "capacity", "max_wait_s"]
