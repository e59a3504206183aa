"""How columns are headed and their values written for people."""

import re
from pathlib import PurePath
from typing import Any, NamedTuple

import pandas as pd

from fleetstudy.results.store.folder import is_tried_fleet
from fleetstudy.schema import BARRED, OUTCOMES

TO_CHARGING = ("vehicles_charging", "battery_too_low")  # the outcomes of riders lost to it


class Label(NamedTuple):
    heading: str
    pattern: str = ",.0f"
    short: str | None = None


LABELS = {
    "dispatch": Label("Dispatcher", short="Dispatch"),
    "rebalance": Label("Rebalancing", short="Rebalance"),
    "fleet_size": Label("Vehicles"),
    "capacity": Label("Seats"),
    "max_wait_s": Label("Wait limit (s)", ",g", "Limit s"),
    "max_delay_s": Label("Delay limit (s)", ",g"),
    "window_s": Label("Window (s)", ",g"),
    "demand_scale": Label("Demand scale", "g"),
    "seed": Label("Seed", ".0f"),
    "seeds": Label("Seeds"),
    "day": Label("Day"),
    "hour": Label("Hour", "g"),
    "area": Label("Area"),
    "lat": Label("Latitude", ".4f"),
    "lon": Label("Longitude", ".4f"),
    "type": Label("Vehicle type"),
    "rider": Label("Kind of ride"),
    "demand.on_demand": Label("All on demand", short="demand.on_demand"),
    **{
        key: Label(words, ",.10g", key)
        for key, words in {
            "fleet.battery_kwh": "Battery size (kWh)",
            "fleet.kwh_per_km": "Energy use (kWh a km)",
            "fleet.kwh_per_hour": "Energy use on duty (kWh an hour)",
            "fleet.reserve_share": "Battery reserve",
            "fleet.max_charge_kw": "Charging speed (kW)",
            "charging.file": "Charging sites",
            "charging.start_share": "Charge at the start",
            "charging.policy": "Charging method",
            "charging.plugs": "Plugs at each site",
            "charging.total_plugs": "Plugs",
            "charging.depot_plugs": "Plugs at each depot",
            "charging.depot_kw": "Depot plugs' power (kW)",
            "charging.price_per_kwh": "Price of a kWh",
        }.items()
    },
    "requests": Label("Requests"),
    "unserved": Label("Unserved"),
    "service_rate": Label("Served", ".1%"),
    "km_service_rate": Label("Requested km served", ".1%", "km served"),
    "worst_hour_service_rate": Label("Served, worst hour", ".1%"),
    "drop_rate": Label("Refused", ".1%"),
    "mean_wait_s": Label("Mean wait (s)", short="Wait s"),
    "median_wait_s": Label("Median wait (s)"),
    "p95_wait_s": Label("95th pct. wait (s)"),
    "mean_delay_s": Label("Mean delay (s)"),
    "median_delay_s": Label("Median delay (s)"),
    "p95_delay_s": Label("95th pct. delay (s)"),
    "mean_in_car_delay_s": Label("In-car delay (s)", short="In-car s"),
    "mean_passengers": Label("Riders per vehicle", ".2f", "On board"),
    "shared_rate": Label("Rides shared", ".1%", "Shared"),
    "mean_km_per_vehicle_day": Label("km per vehicle-day", ",.1f", "km/veh-day"),
    "km": Label("km"),
    "total_km": Label("Total km"),
    "empty_km": Label("Empty km"),
    "rebalance_km": Label("Rebalancing km"),
    "depot_km": Label("km to depots and breaks"),
    "empty_km_share": Label("km driven empty", ".1%"),
    "km_saved": Label("km saved against solo rides"),
    "distance_ratio": Label("Distance ratio", ".2f"),
    "unserved_no_vehicle_in_reach": Label("No vehicle in reach"),
    "unserved_vehicles_busy": Label("Vehicles busy"),
    "unserved_party_too_large": Label("Party too large"),
    "unserved_cancelled": Label("Cancelled"),
    "unserved_gave_up": Label("Gave up waiting"),
    "unserved_outside_shift": Label("Outside the shifts"),
    "unserved_limit_below_window": Label("Limit shorter than the window"),
    "unserved_limits_too_tight": Label("Limits too tight"),
    "unserved_declined": Label("Declined by the dispatcher"),
    "unserved_outside_area": Label("Outside the area"),
    "unserved_outside_hours": Label("Outside the area's hours"),
    "unserved_no_stop_in_reach": Label("No stop in reach"),
    "unserved_vehicles_charging": Label("Vehicles charging"),
    "unserved_battery_too_low": Label("Battery too low"),
    "mean_direct_s": Label("Mean direct trip, served (s)"),
    "mean_unserved_direct_s": Label("Mean direct trip, unserved (s)"),
    "mean_speed_kmh": Label("Riders' speed (km/h)", ".1f"),
    "cumulative_share": Label("Cumulative share", ".2f"),
    "mean_walk_m": Label("Mean walk (m)"),
    "relaxed_rate": Label("Limits widened", ".1%"),
    "on_time_rate": Label("On time", ".1%"),
    "mean_ride_s": Label("Mean ride (s)"),
    "ride_time_ratio": Label("Ride ÷ direct time", ".2f"),
    "booked_requests": Label("Bookings"),
    "booking_refusal_rate": Label("Bookings refused", ".1%"),
    "arrive_by_requests": Label("Arrive-by requests"),
    "mean_early_s": Label("Arrive-by: mean time early (s)"),
    "wheelchair_requests": Label("Wheelchair requests"),
    "wheelchair_service_rate": Label("Wheelchair requests served", ".1%"),
    "late_requests": Label("Late rides", short="Late"),
    "late_rate": Label("Rides late", ".2%"),
    "mean_late_s": Label("Mean overrun (s)"),
    "max_late_s": Label("Largest overrun (s)", short="Latest s"),
    "trip_budgets_hit": Label("Trip budgets hit"),
    "solver_budgets_hit": Label("Solver budgets hit"),
    "seconds_per_window": Label("Seconds per window", ".3g"),
    "seconds_per_request": Label("Seconds per request", ".2g"),
    "cpu_seconds_per_window": Label("CPU s per window", ".3g", "CPU s/window"),
    "vehicle_days": Label("Vehicle-days"),
    "vehicle_hours": Label("Vehicle-hours"),
    "riders_per_vehicle_hour": Label("Riders per vehicle-hour", ",.2f"),
    "riders_served": Label("Riders served"),
    "cost": Label("Cost"),
    "revenue": Label("Fares"),
    "margin": Label("Margin"),
    "co2_kg": Label("CO2 (kg)"),
    "cost_per_day": Label("Cost per day"),
    "revenue_per_day": Label("Fares per day"),
    "margin_per_day": Label("Margin per day"),
    "cost_per_rider": Label("Cost per rider", ",.2f"),
    "margin_per_rider": Label("Margin per rider", ",.2f"),
    "subsidy_per_rider": Label("Subsidy per rider", ",.2f"),
    "cost_per_year": Label("Cost a year"),
    "co2_kg_per_day": Label("CO2 per day (kg)"),
    "co2_g_per_rider": Label("CO2 per rider (g)"),
    "mean_fare": Label("Mean shared fare", ",.2f"),
    "mean_tip": Label("Mean tip", ",.2f"),
    "rider_saving_rate": Label("Riders' saving", ".1%"),
    "driver_income_per_day": Label("Drivers' income per day"),
    "driver_profit_per_day": Label("Drivers' profit per day"),
    "site": Label("Site"),
    "plugs": Label("Plugs"),
    "kw": Label("Power (kW)", ",.1f"),
    "site_kw": Label("Limit (kW)", ",g"),
    "electric_vehicles": Label("Electric vehicles"),
    "charge_km": Label("km to plugs"),
    "energy_kwh_per_day": Label("Energy per day (kWh)", short="kWh/day"),
    "used_kwh": Label("Used (kWh)"),
    "charged_kwh": Label("Charged (kWh)"),
    "balance_kwh": Label("Charged less used (kWh)"),
    "balance_share": Label("As a share of the batteries", ".1%"),
    "mean_charge_share": Label("Mean charge", ".1%"),
    "lowest_charge_share": Label("Lowest charge", ".1%"),
    "charging_sessions": Label("Charging sessions"),
    "queues_left": Label("Queues left without a turn"),
    "mean_queue_s": Label("Mean queue (s)"),
    "max_queue_s": Label("Longest queue (s)"),
    "duty_share_queueing": Label("Duty spent queueing", ".1%"),
    "duty_share_plugged": Label("Duty spent at a plug", ".1%"),
    "plug_use": Label("Plugs in use", ".1%"),
    "overbooked_site_hours": Label("Hours for which a repeat overbooks sites", ",.1f"),
    "peak_kw": Label("Peak power (kW)", short="Peak kW"),
    "vehicles_plugged": Label("Vehicles at a plug", ",.1f"),
    "vehicles_queueing": Label("Vehicles queueing", ",.1f"),
    "lost_to_charging_rate": Label("Lost to charging", ".1%"),
    "price_per_kwh": Label("Price of a kWh", ".4g"),
    "mean_price_per_kwh": Label("Mean price of a kWh", ",.3f"),
    "energy_cost_per_day": Label("Electricity per day"),
    "plug_cost_per_day": Label("Plugs' cost per day"),
    "grid_co2_kg_per_day": Label("Grid's CO2 per day (kg)"),
    "kwh": Label("Energy (kWh)"),
    "energy_cost": Label("Of that, electricity"),
    "plug_cost": Label("Of that, plugs"),
    "note": Label("Note"),
    "currency": Label("Currency"),
    "costs_are_examples": Label("Example rates"),
}


def heading(column: str, short: bool = False) -> str:
    label = LABELS.get(column, Label(_setting_in_words(column), short=column))
    return (short and label.short) or label.heading


def _setting_in_words(key: str) -> str:
    """`service.dwell_per_stop_s` as "Dwell per stop (s)"."""
    with_unit = re.sub(r"_([sm])$", r" (\1)", key.removeprefix("service."))
    return re.sub(r"[._]", " ", with_unit).capitalize()


def show(column: str, value: Any) -> str:
    if pd.isna(value):
        return "-"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if column == "fleet.file" and is_tried_fleet(value):
        return PurePath(value).name
    if not pd.api.types.is_number(value):
        return str(value)
    pattern = LABELS[column].pattern if column in LABELS else ",.10g"
    return format(value, f"z{pattern}")  # z: never "-0"


# The metrics that are shown together, in the Markdown tables and the report.
TOPICS = {
    "Service": [
        *("service_rate", "km_service_rate", "mean_wait_s", "mean_in_car_delay_s"),
        *("mean_passengers", "shared_rate", "mean_km_per_vehicle_day"),
    ],
    "Wait and delay": [
        *("mean_wait_s", "median_wait_s", "p95_wait_s"),
        *("mean_delay_s", "median_delay_s", "p95_delay_s"),
    ],
    "Distance": ["total_km", "empty_km", "rebalance_km", "km_saved", "distance_ratio"],
    "Unserved requests": [
        *("requests", "worst_hour_service_rate", "drop_rate"),
        *("mean_direct_s", "mean_unserved_direct_s"),
    ],
    "Why requests went unserved": [
        f"unserved_{outcome}" for outcome in OUTCOMES[1:] if outcome not in BARRED + TO_CHARGING
    ],
    "Productivity": [
        *("vehicle_hours", "riders_per_vehicle_hour", "subsidy_per_rider", "cost_per_year"),
    ],
    "Lateness": ["late_requests", "late_rate", "mean_late_s", "max_late_s", "relaxed_rate"],
    "Money and CO2": [
        *("cost_per_day", "revenue_per_day", "margin_per_day", "cost_per_rider"),
        *("co2_kg_per_day", "co2_g_per_rider"),
    ],
    "Computing": [
        *("seconds_per_window", "cpu_seconds_per_window", "seconds_per_request"),
        *("trip_budgets_hit", "solver_budgets_hit"),
    ],
}
ELECTRIC_TOPICS = {
    "Energy": [
        *("electric_vehicles", "energy_kwh_per_day", "energy_cost_per_day", "mean_price_per_kwh"),
        *("grid_co2_kg_per_day", "balance_kwh", "balance_share", "lowest_charge_share"),
    ],
    "Charging": [
        *("plugs", "plug_cost_per_day", "peak_kw", "plug_use", "charging_sessions"),
        *("mean_queue_s", "max_queue_s", "duty_share_plugged", "lost_to_charging_rate"),
    ],
}
METHOD_METRICS = [
    *("service_rate", "km_service_rate", "drop_rate", "mean_wait_s", "mean_delay_s"),
    "mean_km_per_vehicle_day",
    *("distance_ratio", "mean_speed_kmh", "cumulative_share", "mean_walk_m"),
    *("driver_profit_per_day", "cpu_seconds_per_window", "seconds_per_request"),
]
RIDER_METRICS = [
    *("rider", "requests", "service_rate", "booking_refusal_rate", "on_time_rate", "mean_wait_s"),
    *("mean_ride_s", "ride_time_ratio", "riders_per_vehicle_hour"),
]
TYPE_METRICS = [
    *("type", "vehicle_days", "vehicle_hours", "km", "riders_served", "cost", "revenue"),
    *("margin", "co2_kg"),
]
ELECTRIC_TYPE_METRICS = [
    *("type", "vehicle_days", "vehicle_hours", "km", "kwh", "riders_served", "cost"),
    *("energy_cost", "plug_cost", "revenue", "margin", "co2_kg"),
]
