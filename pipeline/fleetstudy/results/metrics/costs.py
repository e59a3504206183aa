"""Money and CO2, from each vehicle type's days, hours, km, energy and rides."""

from math import nan
from typing import Any

import numpy as np
import pandas as pd

from fleetstudy.results.metrics.service import ratio
from fleetstudy.results.metrics.sums import Sums, hours_a_day
from fleetstudy.results.store.manifests import Run

ELECTRIC_USE = ["electric_km", "kwh", "energy_cost", "plug_cost"]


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
    use[ELECTRIC_USE] = _electric_use(sums, run).reindex(use.index, fill_value=0.0)
    fuel_km = (use["km"] - use["electric_km"]).round(9) if sums.energy else use["km"]
    use["km_cost"] = fuel_km * rate("per_km")
    grams = fuel_km * rate("co2_g_per_km")
    if sums.energy:
        use["km_cost"] += use["electric_km"] * rate("electric_per_km")
        grams += use["kwh"] * costs["grid_co2_g_per_kwh"]
    running = use["km_cost"] + use["energy_cost"] + use["plug_cost"]
    use["cost"] = use["vehicle_cost"] + use["hour_cost"] + running
    use["revenue"] = use["served"] * rate("fare_base") + use["direct_km"] * rate("fare_per_km")
    use["margin"] = use["revenue"] - use["cost"]
    use["co2_kg"] = grams / 1000
    return use.reset_index()


def _electric_use(sums: Sums, run: Run) -> pd.DataFrame:
    """What is used is billed at the mean price of what was charged.

    Energy that was not put back enters that mean at the day's mean price.
    """
    if sums.energy is None:
        return pd.DataFrame(columns=ELECTRIC_USE, dtype="float64")
    use = sums.energy.types.groupby("type").sum()
    missing = (use["used_kwh"] - use["charged_kwh"]).clip(lower=0)
    paid = use["paid"] + missing * sums.energy.types["day_price"].iloc[0]
    use["energy_cost"] = (use["kwh"] * paid / (use["charged_kwh"] + missing)).fillna(0)
    plugs = day_share(run) * sums.energy.days["plugs"].sum() * run.settings["costs"]["per_plug_day"]
    use["plug_cost"] = plugs * use["electric_days"] / use["electric_days"].sum()
    return use[ELECTRIC_USE]


def driving_cost(sums: Sums, run: Run) -> float:
    """Of the km and the energy, at the general rates: what drivers would bear."""
    costs, km = run.settings["costs"], float(sums.days["km"].sum())
    if sums.energy is None:
        return costs["per_km"] * km
    electric = _electric_use(sums, run).sum()
    wear = costs["electric_per_km"] * electric["electric_km"]
    return costs["per_km"] * (km - electric["electric_km"]) + wear + electric["energy_cost"]


def cost_metrics(sums: Sums, run: Run) -> dict[str, Any]:
    total = costs_by_type(sums, run).drop(columns="type").sum()
    costs, days, share = run.settings["costs"], len(sums.days), day_share(run)
    # The rest of the day is unknown, so a part of it gives no year.
    is_whole = share == 1 if run.format_version > 1 else hours_a_day(run) == 24
    days_a_year = costs.get("days_per_year", 365) if is_whole else nan
    electric = total[ELECTRIC_USE] * (1 if sums.energy else nan)
    grid_kg = electric["kwh"] * costs.get("grid_co2_g_per_kwh", nan) / 1000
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
        "energy_cost_per_day": ratio(electric["energy_cost"], days),
        "mean_price_per_kwh": ratio(electric["energy_cost"], electric["kwh"]),
        "plug_cost_per_day": ratio(electric["plug_cost"], days),
        "grid_co2_kg_per_day": ratio(grid_kg, days),
        "currency": costs["currency"],
        "costs_are_examples": costs["are_examples"],
    }
