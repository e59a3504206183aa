"""Checks a row of the summary against the settings and the records."""

from collections import Counter
from collections.abc import Mapping
from math import isclose, isnan, nan
from numbers import Real
from typing import Any

import numpy as np

from fleetstudy.results.audit.accounts import SERVED
from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.money import cost_columns, fare_columns, per
from fleetstudy.results.audit.totals import Totals
from fleetstudy.results.store.manifests import Run
from fleetstudy.schema import BATTERY, DISPATCH_BUDGETS, OUTCOMES, PURPOSES

_NOT_IN_FORMAT_1 = {
    *("simulation", "km_service_rate", "vehicle_hours", "riders_per_vehicle_hour", "day_share"),
    *("subsidy_per_rider", "cost_per_year", "mean_direct_s", "mean_unserved_direct_s"),
    *("depot_km", "on_time_rate", "mean_ride_s", "ride_time_ratio", "booked_requests"),
    *("booking_refusal_rate", "arrive_by_requests", "mean_early_s", "wheelchair_requests"),
    "wheelchair_service_rate",
    *(f"unserved_{outcome}" for outcome in OUTCOMES[5:]),
}
_NOT_BEFORE_BATTERIES = {
    *("charge_km", "unserved_vehicles_charging", "unserved_battery_too_low"),
    *("energy_cost_per_day", "mean_price_per_kwh", "plug_cost_per_day", "grid_co2_kg_per_day"),
}


def check_row(row: Mapping[str, Any], runs: list[Run], totals: Totals, found: Findings) -> None:
    run, days = runs[0], sum(len(run.days) for run in runs)
    outcomes = dict(zip(OUTCOMES, totals.sums["outcomes"], strict=True))
    energy, bills = totals.energy.columns(days, outcomes), totals.energy.bills(run)
    expected = {
        "days": days,
        **_settings(run, row),
        **_service(totals),
        **_booked_service(totals.sums),
        **_driving(totals.sums, days),
        **_computing(totals.sums),
        **energy,
        **cost_columns(run, totals.by_type, bills, totals.energy.sums["plug_days"], days),
        **fare_columns(run, totals.sums, bills, days, row),
    }
    may_lack = set() if "charging" in run.settings else {*_NOT_BEFORE_BATTERIES, *energy}
    may_lack.add("overbooked_site_hours")  # the first summaries with batteries had none
    may_lack = may_lack | (_NOT_IN_FORMAT_1 if run.format_version == 1 else set())
    for column, value in expected.items():
        if column not in row and column in may_lack:
            continue
        stored = nan if row.get(column) is None else row[column]
        if not isinstance(stored, Real) or not isinstance(value, Real):
            if stored != value:
                found.add("summary", f"{column} is {stored}, but should be {value}")
        elif not (isclose(stored, value, rel_tol=1e-6, abs_tol=1e-6) or _both_nan(stored, value)):
            found.add("summary", f"{column} is {stored:.8g}, but the records give {value:.8g}")


def _settings(run: Run, row: Mapping[str, Any]) -> dict[str, Any]:
    settings, service = run.settings, run.settings["service"]
    delay = service["max_delay_s"]
    stated = {
        "group": run.manifest["group"],
        "simulation": run.simulation,
        "dispatch": settings["dispatch"]["name"],
        "rebalance": settings["rebalance"]["name"],
        "fleet_size": run.manifest["fleet"]["size"],
        "capacity": run.manifest["fleet"]["capacity"],
        "max_wait_s": service["max_wait_s"],
        "max_delay_s": 2 * service["max_wait_s"] if delay is None else delay,
        "window_s": settings["window_s"],
        "demand_scale": settings["demand"]["scale"],
        "seed": settings["seed"],
    }
    for column in row.keys() - stated.keys():
        value: Any = settings
        for part in column.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        if row[column] is None and _has_no_effect(column, run):
            continue
        # Lists and tables are held as text, and so is a column of mixed kinds.
        if isinstance(value, str | int | float):
            stated[column] = str(value) if isinstance(row[column], str) else value
    return stated


def _has_no_effect(key: str, run: Run) -> bool:
    section, _, name = key.partition(".")
    if not run.has_batteries:
        return section == "charging" or (section == "fleet" and name in BATTERY)
    is_level = key in ("charging.below", "charging.up_to")
    return is_level and run.settings["charging"]["policy"] != "threshold"


def _service(totals: Totals) -> dict[str, float]:
    sums, waits, delays = totals.sums, totals.waits, totals.delays
    outcomes = dict(zip(OUTCOMES, sums["outcomes"], strict=True))
    requests, served = sum(outcomes.values()), outcomes.pop("served")
    hours = zip(sums["served_by_hour"], sums["asked_by_hour"], strict=True)
    unserved_direct_s = sums["asked_direct_s"] - sums["served_direct_s"]
    detours_s = sums["ride_s"] + sums["walk_from_s"] - sums["served_direct_s"]
    metrics = {
        "requests": requests,
        "served": served,
        "riders": sums["riders"],
        "riders_served": sums["riders_served"],
        "service_rate": per(served, requests),
        "km_service_rate": per(sums["solo_km"], sums["asked_km"]),
        "worst_hour_service_rate": min((s / a for s, a in hours if a), default=nan),
        "drop_rate": per(requests - served - outcomes["cancelled"], requests),
        **{f"unserved_{name}": count for name, count in outcomes.items()},
        "mean_direct_s": per(sums["served_direct_s"], served),
        "mean_unserved_direct_s": per(unserved_direct_s, requests - served),
        "mean_in_car_delay_s": per(detours_s, served),
        "mean_response_s": per(sums["response_s"], served - sums["booked"][SERVED]),
        "mean_speed_kmh": per(sums["speeds"], sums["with_speed"]),
        "shared_rate": per(sums["shared"], served),
        "cumulative_share": per(sums["met"], requests),
        "mean_walk_m": per(sums["walk_m"], served),
        "walking_rate": per(sums["walked"], served),
        "relaxed_rate": per(sums["relaxed"], served),
        "late_requests": sums["late"],
        "late_rate": per(sums["late"], served),
        "mean_late_s": per(sums["late_s"], sums["late"]),
        "max_late_s": totals.most_late_s,
    }
    for name, values in {"wait": waits, "delay": delays}.items():
        median, p95 = _quantiles(values, [0.5, 0.95]) if values else (nan, nan)
        metrics[f"mean_{name}_s"] = per(_sum(values), values.total())
        metrics |= {f"median_{name}_s": median, f"p95_{name}_s": p95}
    return metrics


def _booked_service(sums: Mapping[str, Any]) -> dict[str, float]:
    booked, wheelchair, arrive_by = sums["booked"], sums["wheelchair"], sums["arrive_by"]
    accepted = booked[SERVED] + booked[OUTCOMES.index("cancelled")]
    return {
        "on_time_rate": per(sums["on_time"], sums["served"]),
        "mean_ride_s": per(sums["ride_s"], sums["served"]),
        "ride_time_ratio": per(sums["ride_s"], sums["served_direct_s"]),
        "booked_requests": booked.sum(),
        "booking_refusal_rate": per(booked.sum() - accepted, booked.sum()),
        "arrive_by_requests": arrive_by.sum(),
        "mean_early_s": per(sums["early_s"], arrive_by[SERVED]),
        "wheelchair_requests": wheelchair.sum(),
        "wheelchair_service_rate": per(wheelchair[SERVED], wheelchair.sum()),
    }


def _driving(sums: Mapping[str, Any], days: int) -> dict[str, float]:
    km = dict(zip(PURPOSES, sums["km"], strict=True))
    total_km = sum(km.values())
    empty_km = km["pickup"] + km["rebalance"] + km["depot"] + km["charge"]
    return {
        "mean_passengers": per(sums["rider_ticks"], sums["vehicle_ticks"]),
        "vehicle_hours": sums["vehicle_hours"] / days,
        "riders_per_vehicle_hour": per(sums["riders_served"], sums["vehicle_hours"]),
        "mean_km_per_vehicle_day": per(total_km, sums["vehicle_days"]),
        "total_km": total_km,
        "empty_km": empty_km,
        "empty_km_share": per(empty_km, total_km),
        "rebalance_km": km["rebalance"],
        "depot_km": km["depot"],
        "charge_km": km["charge"],
        "solo_km": sums["solo_km"],
        "km_saved": sums["solo_km"] - total_km,
        "distance_ratio": per(total_km, sums["solo_km"]),
    }


def _computing(sums: Mapping[str, Any]) -> dict[str, float]:
    return {
        **{budget: sums[budget] for budget in DISPATCH_BUDGETS},
        "seconds_per_window": per(sums["seconds"], sums["windows"]),
        "cpu_seconds_per_window": per(sums["busy_cpu_seconds"], sums["windows"]),
        "seconds_per_request": per(sums["seconds_dispatch"], sums["outcomes"].sum()),
        "cpu_seconds": sums["cpu_seconds"],
    }


def _sum(counted: Counter[float]) -> float:
    return sum(value * count for value, count in counted.items())


def _quantiles(counted: Counter[float], shares: list[float]) -> np.ndarray:
    """On the line through the sorted values, which is flat from each one's first rank to last."""
    values, counts = np.array(sorted(counted.items())).T
    last = np.cumsum(counts) - 1
    ranks, corners = np.unique(np.column_stack([last - counts + 1, last]), return_index=True)
    return np.interp(np.multiply(shares, last[-1]), ranks, values[corners // 2])


def _both_nan(first: Any, second: Any) -> bool:
    return isnan(first) and isnan(second)
