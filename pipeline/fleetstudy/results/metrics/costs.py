"""Money and CO2, from each vehicle type's days, hours, km and rides."""

from math import nan
from typing import Any

import numpy as np
import pandas as pd

from fleetstudy.results.metrics.service import ratio
from fleetstudy.results.metrics.sums import Sums, hours_a_day
from fleetstudy.results.store.manifests import Run


def rate_of(costs: dict[str, Any], vehicle_type: str, name: str) -> float:
    """A type's own rate where it has one, else the general rate."""
    own = ((costs["types"] or {}).get(vehicle_type) or {}).get(name)
    return costs[name] if own is None else own


def owning_cost(costs: dict[str, Any], vehicle_type: str, vehicles: float, seats: float) -> float:
    """For whole days, of so many vehicles of a type with so many seats in all."""
    return (
        vehicles * rate_of(costs, vehicle_type, "per_vehicle_day") + seats * costs["per_seat_day"]
    )


def day_share(run: Run) -> float:
    """The share of the service's day that the simulated hours are. Format 1 knew of none."""
    if service_hours := run.settings["costs"].get("service_hours"):
        return min(hours_a_day(run) / service_hours, 1.0)
    return run.manifest.get("day_share", 1.0)


def costs_by_type(sums: Sums, run: Run) -> pd.DataFrame:
    """One row a vehicle type, summed over the sums's days, at the rates of `run`."""
    costs = run.settings["costs"]
    use = sums.types.groupby("type").sum().astype("float64")

    def rate(name: str) -> pd.Series:
        return pd.Series([rate_of(costs, kind, name) for kind in use.index], use.index, "float64")

    owned = use[["vehicle_days", "seat_days"]].itertuples()
    use["vehicle_cost"] = day_share(run) * np.array([owning_cost(costs, *own) for own in owned])
    use["hour_cost"] = use["vehicle_hours"] * rate("per_vehicle_hour")
    use["km_cost"] = use["km"] * rate("per_km")
    use["cost"] = use["vehicle_cost"] + use["hour_cost"] + use["km_cost"]
    use["revenue"] = use["served"] * rate("fare_base") + use["direct_km"] * rate("fare_per_km")
    use["margin"] = use["revenue"] - use["cost"]
    use["co2_kg"] = use["km"] * rate("co2_g_per_km") / 1000
    return use.reset_index()


def cost_metrics(sums: Sums, run: Run) -> dict[str, Any]:
    total = costs_by_type(sums, run).drop(columns="type").sum()
    costs, days, share = run.settings["costs"], len(sums.days), day_share(run)
    # The rest of the day is unknown, so a part of it gives no year.
    is_whole = share == 1 if run.format_version > 1 else hours_a_day(run) == 24
    days_a_year = costs.get("days_per_year", 365) if is_whole else nan
    return {
        "day_share": share,
        "cost_per_day": ratio(total["cost"], days),
        "revenue_per_day": ratio(total["revenue"], days),
        "margin_per_day": ratio(total["margin"], days),
        "cost_per_rider": ratio(total["cost"], total["riders_served"]),
        "margin_per_rider": ratio(total["margin"], total["riders_served"]),
        "subsidy_per_rider": ratio(max(-total["margin"], 0), total["riders_served"]),
        "cost_per_year": days_a_year * ratio(total["cost"], days),
        "co2_kg_per_day": ratio(total["co2_kg"], days),
        "co2_g_per_rider": ratio(1000 * total["co2_kg"], total["riders_served"]),
        "currency": costs["currency"],
        "costs_are_examples": costs["are_examples"],
    }
