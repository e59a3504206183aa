"""Money and CO2, from each vehicle type's days, hours, km and rides."""

from typing import Any

import pandas as pd

from fleetstudy.results.metrics.service import ratio
from fleetstudy.results.metrics.sums import Sums


def rate_of(costs: dict[str, Any], vehicle_type: str, name: str) -> float:
    """A type's own rate where it has one, else the general rate."""
    own = ((costs["types"] or {}).get(vehicle_type) or {}).get(name)
    return costs[name] if own is None else own


def costs_by_type(sums: Sums, costs: dict[str, Any]) -> pd.DataFrame:
    """One row a vehicle type, summed over the sums's days."""
    use = sums.types.groupby("type").sum().astype("float64")

    def rate(name: str) -> pd.Series:
        return pd.Series([rate_of(costs, kind, name) for kind in use.index], use.index, "float64")

    use["vehicle_cost"] = (
        use["vehicle_days"] * rate("per_vehicle_day") + use["seat_days"] * costs["per_seat_day"]
    )
    use["hour_cost"] = use["vehicle_hours"] * rate("per_vehicle_hour")
    use["km_cost"] = use["km"] * rate("per_km")
    use["cost"] = use["vehicle_cost"] + use["hour_cost"] + use["km_cost"]
    use["revenue"] = use["served"] * rate("fare_base") + use["direct_km"] * rate("fare_per_km")
    use["margin"] = use["revenue"] - use["cost"]
    use["co2_kg"] = use["km"] * rate("co2_g_per_km") / 1000
    return use.reset_index()


def cost_metrics(sums: Sums, costs: dict[str, Any]) -> dict[str, Any]:
    total = costs_by_type(sums, costs).drop(columns="type").sum()
    days = len(sums.days)
    return {
        "cost_per_day": ratio(total["cost"], days),
        "revenue_per_day": ratio(total["revenue"], days),
        "margin_per_day": ratio(total["margin"], days),
        "cost_per_rider": ratio(total["cost"], total["riders_served"]),
        "margin_per_rider": ratio(total["margin"], total["riders_served"]),
        "co2_kg_per_day": ratio(total["co2_kg"], days),
        "co2_g_per_rider": ratio(1000 * total["co2_kg"], total["riders_served"]),
        "currency": costs["currency"],
        "costs_are_examples": costs["are_examples"],
    }
