"""The metrics, from sums over records. docs/reference/results.md defines each."""

from collections.abc import Mapping
from math import nan

import numpy as np
import pandas as pd

from fleetstudy.results.metrics.sums import REFUSALS, Sums
from fleetstudy.schema import DISPATCH_BUDGETS

ENERGY_METRICS = (
    *("energy_kwh_per_day", "used_kwh", "charged_kwh", "balance_kwh", "balance_share"),
    *("lowest_charge_share", "vehicle_days_below_reserve", "charging_sessions", "queues_left"),
    *("mean_queue_s", "max_queue_s", "duty_share_queueing", "duty_share_plugged", "plugs"),
    *("plug_use", "overbooked_site_hours", "peak_kw", "lost_to_charging_rate"),
)


def ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else nan


def percentile(frequencies: pd.DataFrame, share: float) -> float:
    """A quantile of counted values, interpolated as numpy.quantile does on the values."""
    counts = frequencies.groupby("seconds")["count"].sum()
    if counts.empty:
        return nan
    position = share * (counts.sum() - 1)
    ranks = [np.floor(position), np.ceil(position)]
    below, above = counts.index[np.searchsorted(counts.cumsum(), ranks, side="right")]
    return float(below + (above - below) * (position - ranks[0]))


def metrics_of(sums: Sums, hours_a_day: float, day: str | None = None) -> dict[str, float]:
    """Every metric but the costs, over all of a sums's days or for one."""
    days, hours, waits, delays = (
        frame if day is None else frame[frame["day"] == day]
        for frame in (sums.days, sums.hours, sums.waits, sums.delays)
    )
    total = days.drop(columns="day").sum().to_dict()
    by_hour = hours.groupby("hour")[["served", "requests"]].sum()
    served = total["served"]
    return {
        "requests": int(total["requests"]),
        "served": int(served),
        "service_rate": ratio(served, total["requests"]),
        "km_service_rate": ratio(total["direct_km"], total["requested_km"]),
        "worst_hour_service_rate": float((by_hour["served"] / by_hour["requests"]).min()),
        "mean_wait_s": ratio(total["wait_s"], total["with_wait"]),
        "median_wait_s": percentile(waits, 0.5),
        "p95_wait_s": percentile(waits, 0.95),
        "mean_delay_s": ratio(total["delay_s"], total["with_wait"]),
        "median_delay_s": percentile(delays, 0.5),
        "p95_delay_s": percentile(delays, 0.95),
        "mean_in_car_delay_s": ratio(total["in_car_delay_s"], served),
        "mean_passengers": ratio(
            total["rider_seconds"], total["vehicle_days"] * hours_a_day * 3600
        ),
        "shared_rate": ratio(total["shared"], served),
        "vehicle_hours": ratio(total["vehicle_hours"], len(days)),
        "riders_per_vehicle_hour": ratio(total["riders_served"], total["vehicle_hours"]),
        **_distance(total),
        **_refusals(total),
        **_riders(total),
        **_booked_service(total),
        "max_late_s": float(days["max_late_s"].max()),
        **_energy(sums, total, day),
        **_computing(total),
    }


def _distance(total: Mapping[str, float]) -> dict[str, float]:
    empty_km = total["km"] - total["carry_km"]
    return {
        "mean_km_per_vehicle_day": ratio(total["km"], total["vehicle_days"]),
        "total_km": total["km"],
        "empty_km": empty_km,
        "rebalance_km": total["rebalance_km"],
        "depot_km": total["depot_km"],
        "charge_km": total["charge_km"],
        "empty_km_share": ratio(empty_km, total["km"]),
        "solo_km": total["direct_km"],
        "km_saved": total["direct_km"] - total["km"],
        "distance_ratio": ratio(total["km"], total["direct_km"]),
    }


def _refusals(total: Mapping[str, float]) -> dict[str, float]:
    unserved = total["requests"] - total["served"]
    return {
        "drop_rate": ratio(total["refused"], total["requests"]),
        **{f"unserved_{reason}": int(total[reason]) for reason in REFUSALS},
        "mean_direct_s": ratio(total["direct_s"], total["served"]),
        "mean_unserved_direct_s": ratio(total["unserved_direct_s"], unserved),
    }


def _riders(total: Mapping[str, float]) -> dict[str, float]:
    served = total["served"]
    return {
        "riders": int(total["riders"]),
        "riders_served": int(total["riders_served"]),
        "mean_response_s": ratio(total["response_s"], total["with_response"]),
        "mean_speed_kmh": ratio(total["speed_kmh"], total["with_speed"]),
        "cumulative_share": ratio(total["companions"], total["requests"]),
        "mean_walk_m": ratio(total["walk_m"], served),
        "walking_rate": ratio(total["walked"], served),
        "relaxed_rate": ratio(total["relaxed"], served),
        "late_requests": int(total["late"]),
        "late_rate": ratio(total["late"], served),
        "mean_late_s": ratio(total["late_s"], total["late"]),
    }


def _booked_service(total: Mapping[str, float]) -> dict[str, float]:
    return {
        "on_time_rate": ratio(total["on_time"], total["served"]),
        "mean_ride_s": ratio(total["ride_s"], total["served"]),
        "ride_time_ratio": ratio(total["ride_s"], total["direct_s"]),
        "booked_requests": int(total["booked"]),
        "booking_refusal_rate": ratio(total["booked_refused"], total["booked"]),
        "arrive_by_requests": int(total["arrive_by"]),
        "mean_early_s": ratio(total["early_s"], total["served"] - total["with_wait"]),
        "wheelchair_requests": int(total["wheelchair"]),
        "wheelchair_service_rate": ratio(total["wheelchair_served"], total["wheelchair"]),
    }


def _energy(sums: Sums, service: Mapping[str, float], day: str | None) -> dict[str, float]:
    if sums.energy is None:
        return {"electric_vehicles": 0, **dict.fromkeys(ENERGY_METRICS, nan)}
    days = sums.energy.days if day is None else sums.energy.days[sums.energy.days["day"] == day]
    total, most = days.sum(numeric_only=True), days.max(numeric_only=True)
    balance = total["charged_kwh"] - total["used_kwh"]
    visits = total["charging_sessions"] + total["queues_left"]
    lost = service["vehicles_charging"] + service["battery_too_low"]
    return {
        "electric_vehicles": int(most["electric_vehicles"]),
        "energy_kwh_per_day": ratio(total["counted_kwh"], len(days)),
        "used_kwh": total["used_kwh"],
        "charged_kwh": total["charged_kwh"],
        "balance_kwh": balance,
        # Each run starts with its own charge.
        "balance_share": ratio(balance, most["capacity_kwh"] * days["run"].nunique()),
        "lowest_charge_share": days["lowest_charge_share"].min(),
        "vehicle_days_below_reserve": int(total["below_reserve"]),
        "charging_sessions": int(total["charging_sessions"]),
        "queues_left": int(total["queues_left"]),
        "mean_queue_s": ratio(total["queue_s"], visits),
        "max_queue_s": most["max_queue_s"],
        "duty_share_queueing": ratio(total["duty_hours_queueing"], total["duty_hours"]),
        "duty_share_plugged": ratio(total["duty_hours_plugged"], total["duty_hours"]),
        "plugs": int(most["plugs"]),
        "plug_use": ratio(total["plug_hours"], 24 * total["plugs"]),
        "overbooked_site_hours": most["overbooked_site_hours"],
        "peak_kw": most["peak_kw"],
        "lost_to_charging_rate": ratio(lost, service["requests"]),
    }


def _computing(total: Mapping[str, float]) -> dict[str, float]:
    return {
        **{budget: int(total[budget]) for budget in DISPATCH_BUDGETS},
        "seconds_per_window": ratio(total["busy_seconds"], total["busy_windows"]),
        "seconds_per_request": ratio(total["seconds_dispatch"], total["requests"]),
        "cpu_seconds_per_window": ratio(total["busy_cpu_seconds"], total["busy_windows"]),
        "cpu_seconds": total["cpu_seconds"],
    }
