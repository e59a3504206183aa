"""Sums over one run's records, from which every table and figure is derived.

Sums add up over days and vehicles, so only one block of one run is in memory at a time.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetstudy.results.metrics.cache import cached
from fleetstudy.results.metrics.columns import (
    Columns,
    or_zero,
    read_columns,
    sums_by,
    sums_by_keys,
    take,
)
from fleetstudy.results.metrics.energy_sums import EnergySums, energy_sums
from fleetstudy.results.metrics.rides import counted_km, in_warm_up, read_legs, read_rides
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.vehicle_blocks import Block, blocks_of
from fleetstudy.schema import DISPATCH_BUDGETS, OUTCOMES, PURPOSES
from fleetstudy.units import DAY_S, TICKS_PER_S

REFUSALS = OUTCOMES[1:]
_ON_TIME_S_OF_FORMAT_1 = 900.0
_AREA_SUMS = ["requests", "served", "with_wait", "wait_s", "delay_s"]
_RIDER_SUMS = [*_AREA_SUMS, "riders_served", "refused", "on_time", "ride_s", "direct_s"]
_RIDER_SUMS += ["booked", "booked_refused"]
_HOUR_SUMS = [*_AREA_SUMS, "shared", "late", *REFUSALS]
_KEYS = {
    "days": ["day"],
    "hours": ["day", "hour"],
    "origins": ["origin"],
    "riders": ["is_booked", "has_wheelchair"],
    "types": ["type"],
    "waits": ["day", "seconds"],
    "delays": ["day", "seconds"],
}


@dataclass(frozen=True)
class Sums:
    """Frames of sums, each with its keys as columns. Frames of several runs are stacked."""

    days: pd.DataFrame  # day
    hours: pd.DataFrame  # day, hour of the request
    origins: pd.DataFrame  # origin
    riders: pd.DataFrame  # is_booked, has_wheelchair
    types: pd.DataFrame  # type of vehicle
    waits: pd.DataFrame  # day, seconds: how many served requests waited just so long
    delays: pd.DataFrame  # the same for delay
    energy: EnergySums | None = None  # None without batteries


def sum_runs(runs: list[Run]) -> Sums:
    """The stacked sums of some runs."""
    parts = [run_sums(run) for run in runs]
    electric = [energy_sums(run) for run in runs if run.has_batteries]
    return Sums(**_frames(parts), energy=EnergySums(**_frames(electric)) if electric else None)


def run_sums(run: Run) -> dict[str, dict[str, list]]:
    """The columns of each frame of `Sums`, computed once and kept under `cache/`."""
    return cached(run, "sums", _sum_run, on_time_s(run))


def _frames(parts: list[dict[str, dict[str, list]]]) -> dict[str, pd.DataFrame]:
    return {name: _stack([part[name] for part in parts]) for name in parts[0]}


def _stack(parts: list[dict[str, list]]) -> pd.DataFrame:
    return pd.DataFrame({name: [x for part in parts for x in part[name]] for name in parts[0]})


def _sum_run(run: Run) -> dict[str, dict[str, list]]:
    sums, *others = map(_sum_block, blocks_of(run))
    for other in others:
        latest = np.maximum(sums["days"]["max_late_s"], other["days"]["max_late_s"])
        sums = {name: _added(sums[name], other[name], keys) for name, keys in _KEYS.items()}
        sums["days"]["max_late_s"] = latest
    days = np.array([*run.days, None])
    for frame in sums.values():
        if "day" in frame:
            frame["day"] = days[frame["day"]]
    return {name: {k: v.tolist() for k, v in frame.items()} for name, frame in sums.items()}


def _added(first: Columns, second: Columns, keys: list[str]) -> Columns:
    both = {name: np.concatenate([first[name], second[name]]) for name in first}
    return sums_by_keys({key: both.pop(key) for key in keys}, both)


def _sum_block(block: Block) -> dict[str, Columns]:
    run, day_count, legs = block.run, len(block.run.days), read_legs(block)
    rides = read_rides(block, legs)
    legs["km"] = counted_km(run, legs, rides)
    on_board = sums_by(rides["day"], day_count, {"rider_seconds": _rider_seconds(run, rides)})
    rides = take(rides, ~rides["warm_up"]) if run.warm_up_s else rides
    vehicles, sums = _vehicle_days(block), _request_sums(rides, on_time_s(run))
    latest = np.zeros(day_count)
    np.maximum.at(latest, rides["day"], or_zero(rides["late_s"]))
    of_vehicles = {name: vehicles[name] for name in ("vehicle_days", "vehicle_hours")}
    km = {f"{name}_km": legs["km"] * (legs["purpose"] == n) for n, name in enumerate(PURPOSES)}

    def by_keys(names: list[str], **keys: np.ndarray) -> Columns:
        return sums_by_keys(keys, {name: sums[name] for name in names})

    hour = (rides["request_s"] // 3600).astype(np.int64)
    return {
        "days": {
            "day": np.arange(day_count),
            **sums_by(rides["day"], day_count, sums),
            "max_late_s": latest,
            **on_board,
            **sums_by(legs["day"], day_count, {"km": legs["km"], **km}),
            **sums_by(vehicles["day"], day_count, of_vehicles),
            **_window_sums(block),
        },
        "hours": by_keys(_HOUR_SUMS, day=rides["day"], hour=hour),
        "origins": by_keys(_AREA_SUMS, origin=rides["origin"]),
        "riders": by_keys(_RIDER_SUMS, is_booked=sums["booked"], has_wheelchair=sums["wheelchair"]),
        "types": _sums_by_type(vehicles, legs, sums, rides["vehicle_id"]),
        "waits": _frequencies(rides, "wait_s"),
        "delays": _frequencies(rides, "delay_s"),
    }


def _request_sums(rides: Columns, on_time_s: float) -> Columns:
    served, booked = rides["served"], ~np.isnan(rides["booked_s"])
    wheelchair = rides["wheelchairs"] > 0
    refused = ~served & (rides["outcome"] != OUTCOMES.index("cancelled"))
    ride_s = rides["dropoff_s"] - rides["pickup_s"]
    takes_time = rides["door_to_door_s"] > 0
    if_served = {
        "riders_served": rides["passengers"],
        "with_wait": ~rides["arrive_by"],
        "wait_s": rides["wait_s"],
        "delay_s": rides["delay_s"],
        "ride_s": ride_s,
        "in_car_delay_s": ride_s + or_zero(rides["walk_from_s"]) - rides["direct_s"],
        "early_s": rides["early_s"],
        "on_time": (rides["wait_s"] <= on_time_s) | (rides["early_s"] >= 0),
        "wheelchair_served": wheelchair,
        "with_response": ~booked,
        "response_s": (rides["assigned_s"] - rides["request_s"]) * ~booked,
        "shared": rides["companions"] > 0,
        "companions": rides["companions"],
        "direct_s": rides["direct_s"],
        "direct_km": rides["direct_km"],
        "speed_kmh": 3600
        * rides["ridden_km"]
        / np.where(takes_time, rides["door_to_door_s"], np.nan),
        "with_speed": takes_time,
        "walk_m": rides["walk_m"],
        "walked": rides["walk_m"] > 0,
        "late": rides["late_s"] > 0,
        "late_s": rides["late_s"],
        "relaxed": rides["relaxation"] > 1,
    }
    return {
        "requests": np.ones(len(served), bool),
        "riders": rides["passengers"],
        "served": served,
        "refused": refused,
        "booked": booked,
        "booked_refused": booked & refused,
        "arrive_by": rides["arrive_by"],
        "wheelchair": wheelchair,
        "requested_km": or_zero(rides["direct_km"]),
        "unserved_direct_s": or_zero(rides["direct_s"]) * ~served,
        **{reason: rides["outcome"] == OUTCOMES.index(reason) for reason in REFUSALS},
        **{name: or_zero(values) * served for name, values in if_served.items()},
    }


def on_time_s(run: Run) -> float:
    return run.settings["service"].get("on_time_s", _ON_TIME_S_OF_FORMAT_1)


def hours_a_day(run: Run) -> float:
    start, end = run.hours
    return end - start


def _rider_seconds(run: Run, rides: Columns) -> np.ndarray:
    """Time on board within the simulated hours, in which the warm-up's riders take seats too."""
    start, end = (3600 * hour for hour in run.hours)

    def simulated_before(column: str) -> np.ndarray:
        times = rides[column] + rides["offset_s"]
        day = np.floor((times - start) / DAY_S).clip(0, len(run.days) - 1)
        return day * (end - start) + (times - day * DAY_S).clip(start, end)

    on_board = simulated_before("dropoff_s") - simulated_before("pickup_s")
    return or_zero(rides["passengers"] * on_board)


def _vehicle_days(block: Block) -> Columns:
    vehicles = read_columns(block, "vehicles", ["vehicle_id", "type", "capacity"])
    shifts = read_columns(block, "shifts", ["vehicle_id", "start_s", "end_s"])
    start, end = (3600 * hour for hour in block.run.hours)
    paid = np.fmin(shifts["end_s"], end).clip(start) - shifts["start_s"].clip(start, end)
    days = len(block.run.days)
    own, of_shift = (r["vehicle_id"].astype(np.int64) * days + r["day"] for r in (vehicles, shifts))
    hours = sums_by(of_shift, int(own.max(initial=0)) + 1, {"vehicle_hours": or_zero(paid) / 3600})
    counts = {"vehicle_days": np.ones(len(own), bool), "seat_days": vehicles["capacity"]}
    return vehicles | counts | take(hours, own)


def _window_sums(block: Block) -> Columns:
    summed = ["seconds_total", "seconds_dispatch", "cpu_seconds", *DISPATCH_BUDGETS]
    windows = read_columns(block, "windows", ["time_s", "new_requests", "open_requests", *summed])
    counted = ~in_warm_up(block.run, windows["time_s"] + windows["offset_s"] - 1 / TICKS_PER_S)
    busy = counted & ((windows["new_requests"] > 0) | (windows["open_requests"] > 0))
    sums = {name: or_zero(windows[name]) for name in summed}
    sums |= {name: sums[name] * counted for name in ("seconds_dispatch", *DISPATCH_BUDGETS)}
    sums["busy_windows"] = busy
    sums["busy_seconds"] = sums["seconds_total"] * busy
    sums["busy_cpu_seconds"] = sums["cpu_seconds"] * busy
    return sums_by(windows["day"], len(block.run.days), sums)


def _sums_by_type(
    vehicles: Columns, legs: Columns, sums: Columns, served_by: np.ndarray
) -> Columns:
    ids, first = np.unique(vehicles["vehicle_id"], return_index=True)
    count, types = ids.max(initial=0) + 1, [kind or "" for kind in vehicles["type"][first]]
    of_vehicles = {name: vehicles[name] for name in ("vehicle_days", "seat_days", "vehicle_hours")}
    of_rides = {name: sums[name] for name in ("served", "riders_served", "direct_km")}
    by_vehicle = sums_by(vehicles["vehicle_id"], count, of_vehicles)
    by_vehicle |= sums_by(legs["vehicle_id"], count, {"km": legs["km"]})
    by_vehicle |= sums_by(served_by, count, of_rides)
    return sums_by_keys({"type": np.array(types, object)}, take(by_vehicle, ids))


def _frequencies(rides: Columns, column: str) -> Columns:
    rows = ~np.isnan(rides[column])
    keys = {"day": rides["day"][rows], "seconds": rides[column][rows]}
    return sums_by_keys(keys, {"count": rows[rows]})
