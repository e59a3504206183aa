"""The summary's money and CO2, worked out anew from each vehicle type's use."""

from collections.abc import Mapping
from math import nan
from typing import Any

from fleetstudy.results.store.manifests import Run

ByType = Mapping[str, Mapping[str, float]]


def per(amount: float, count: float) -> float:
    return amount / count if count else nan


def cost_columns(run: Run, use: ByType, bills: ByType, plug_days: int, days: int) -> dict[str, Any]:
    """`bills` has the part of each type's use that was electric."""
    costs, hours = run.settings["costs"], run.hours[1] - run.hours[0]
    share = run.manifest.get("day_share", 1)
    if costs.get("service_hours"):
        share = min(1, hours / costs["service_hours"])
    cost = revenue = grams = riders = 0.0
    for name, used in use.items():
        own = (costs["types"] or {}).get(name, {})
        rate = costs | {key: value for key, value in own.items() if value is not None}
        cost += share * (
            used["days"] * rate["per_vehicle_day"] + used["seats"] * rate["per_seat_day"]
        )
        fuel_km = used["km"]
        if bill := bills.get(name):
            fuel_km -= bill["km"]
            cost += bill["km"] * rate["electric_per_km"]
        cost += used["hours"] * rate["per_vehicle_hour"] + fuel_km * rate["per_km"]
        revenue += used["rides"] * rate["fare_base"] + used["direct_km"] * rate["fare_per_km"]
        grams += fuel_km * rate["co2_g_per_km"]
        riders += used["riders"]
    kwh = energy_cost = plug_cost = grid_grams = nan
    if bills:
        kwh, energy_cost = (sum(bill[key] for bill in bills.values()) for key in ("kwh", "cost"))
        plug_cost = share * plug_days * costs["per_plug_day"]
        grid_grams = kwh * costs["grid_co2_g_per_kwh"]
        cost, grams = cost + energy_cost + plug_cost, grams + grid_grams
    whole_day = hours == 24 if run.format_version == 1 else share == 1
    return {
        "day_share": share,
        "cost_per_day": cost / days,
        "revenue_per_day": revenue / days,
        "margin_per_day": (revenue - cost) / days,
        "cost_per_rider": per(cost, riders),
        "margin_per_rider": per(revenue - cost, riders),
        "subsidy_per_rider": per(max(cost - revenue, 0), riders),
        "cost_per_year": cost / days * costs.get("days_per_year", 365) if whole_day else nan,
        "co2_kg_per_day": grams / 1000 / days,
        "co2_g_per_rider": per(grams, riders),
        "energy_cost_per_day": energy_cost / days,
        "mean_price_per_kwh": per(energy_cost, kwh),
        "plug_cost_per_day": plug_cost / days,
        "grid_co2_kg_per_day": grid_grams / 1000 / days,
        "currency": costs["currency"],
        "costs_are_examples": costs["are_examples"],
        "fares_are_examples": costs["are_examples"] or run.settings["fares"]["are_examples"],
    }


def fare_columns(
    run: Run, sums: Mapping[str, Any], bills: ByType, days: int, row: Mapping[str, Any]
) -> dict[str, float]:
    """Tips and shared savings have no second implementation: the others must agree with them."""
    costs, fares, served = run.settings["costs"], run.settings["fares"], sums["served"]

    def meter(rides: float, km: float) -> float:
        return rides * costs["fare_base"] + km * costs["fare_per_km"]

    def stated(column: str) -> float:
        return (row.get(column) or 0) * served if served else 0

    solo, alone = meter(served, sums["solo_km"]), meter(sums["exclusive"], sums["exclusive_km"])
    paid = stated("mean_fare")
    if fares["scheme"] == "discount":
        paid = solo - fares["discount"] * (solo - alone)
    income = paid + stated("mean_tip")
    driving = costs["per_km"] * sums["km"].sum()
    for bill in bills.values():
        driving += bill["cost"] + bill["km"] * (costs["electric_per_km"] - costs["per_km"])
    return {
        "mean_fare": per(paid, served),
        "rider_saving_rate": per(solo - income, solo),
        "driver_income_per_day": income / days,
        "driver_profit_per_day": (income - driving) / days,
    }
