"""Sums over one run's records, from which every table and figure is derived.

Sums add up over days and vehicles, so only one block of one run is in memory at a time.
"""

from dataclasses import dataclass, fields
from functools import reduce

import numpy as np
import pandas as pd

from fleetstudy.results.metrics.cache import cached
from fleetstudy.results.metrics.rides import (
    counted_km,
    in_warm_up,
    read_legs,
    read_rides,
    read_with_offsets,
)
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


def sum_runs(runs: list[Run]) -> Sums:
    """The stacked sums of some runs, each computed once and kept under `cache/`."""
    parts = [cached(run, "sums", _sum_run, on_time_s(run)) for run in runs]
    return Sums(**{f.name: _stack([part[f.name] for part in parts]) for f in fields(Sums)})


def _stack(parts: list[dict[str, list]]) -> pd.DataFrame:
    return pd.DataFrame({name: [x for part in parts for x in part[name]] for name in parts[0]})


def _sum_run(run: Run) -> dict[str, dict[str, list]]:
    sums = reduce(_add, map(_sum_block, blocks_of(run)))
    return {f.name: getattr(sums, f.name).to_dict("list") for f in fields(Sums)}


def _add(first: Sums, second: Sums) -> Sums:
    def added(name: str, *keys: str) -> pd.DataFrame:
        both = pd.concat([getattr(first, name), getattr(second, name)])
        return both.groupby(list(keys), observed=True).sum().reset_index()

    latest = np.maximum(first.days["max_late_s"], second.days["max_late_s"])
    return Sums(
        days=added("days", "day").assign(max_late_s=latest),
        hours=added("hours", "day", "hour"),
        origins=added("origins", "origin"),
        riders=added("riders", "is_booked", "has_wheelchair"),
        types=added("types", "type"),
        waits=added("waits", "day", "seconds"),
        delays=added("delays", "day", "seconds"),
    )


def _sum_block(block: Block) -> Sums:
    legs = read_legs(block)
    rides = read_rides(block, legs)
    legs["km"] = counted_km(block.run, legs, rides)
    on_board = _rider_seconds(block.run, rides).groupby(rides["day"], observed=False).sum()
    rides = rides[~rides["warm_up"]] if block.run.warm_up_s else rides
    vehicles, sums = _vehicle_days(block), _request_sums(rides, on_time_s(block.run))
    days = pd.concat(
        [
            sums.groupby(rides["day"], observed=False).sum(),
            rides.groupby("day", observed=False)["late_s"].max().fillna(0).rename("max_late_s"),
            on_board,
            _km_by_day(legs),
            vehicles.groupby("day", observed=False)[["vehicle_days", "vehicle_hours"]].sum(),
            _window_sums(block),
        ],
        axis=1,
    )
    hour = (rides["request_s"] // 3600).astype("int64").rename("hour")
    kind = [sums["booked"].rename("is_booked"), sums["wheelchair"].rename("has_wheelchair")]
    return Sums(
        days=days.rename_axis("day").reset_index(),
        hours=sums[_HOUR_SUMS].groupby([rides["day"], hour], observed=True).sum().reset_index(),
        origins=sums[_AREA_SUMS].groupby(rides["origin"]).sum().reset_index(),
        riders=sums[_RIDER_SUMS].groupby(kind).sum().reset_index(),
        types=_sums_by_type(vehicles, legs, sums, rides["vehicle_id"]),
        waits=_frequencies(rides, "wait_s"),
        delays=_frequencies(rides, "delay_s"),
    )


def _request_sums(rides: pd.DataFrame, on_time_s: float) -> pd.DataFrame:
    served, booked, wheelchair = (
        rides["served"],
        rides["booked_s"].notna(),
        rides["wheelchairs"] > 0,
    )
    refused = ~served & (rides["outcome"] != "cancelled")
    ride_s = rides["dropoff_s"] - rides["pickup_s"]
    takes_time = rides["door_to_door_s"] > 0
    if_served = {
        "riders_served": rides["passengers"],
        "with_wait": ~rides["arrive_by"],
        "wait_s": rides["wait_s"],
        "delay_s": rides["delay_s"],
        "ride_s": ride_s,
        "in_car_delay_s": ride_s + rides["walk_from_s"].fillna(0) - rides["direct_s"],
        "early_s": rides["early_s"],
        "on_time": (rides["wait_s"] <= on_time_s) | (rides["early_s"] >= 0),
        "wheelchair_served": wheelchair,
        "with_response": ~booked,
        "response_s": (rides["assigned_s"] - rides["request_s"]).mask(booked),
        "shared": rides["companions"] > 0,
        "companions": rides["companions"],
        "direct_s": rides["direct_s"],
        "direct_km": rides["direct_km"],
        "speed_kmh": (3600 * rides["ridden_km"] / rides["door_to_door_s"]).where(takes_time),
        "with_speed": takes_time,
        "walk_m": rides["walk_m"],
        "walked": rides["walk_m"] > 0,
        "late": rides["late_s"] > 0,
        "late_s": rides["late_s"],
        "relaxed": rides["relaxation"] > 1,
    }
    return pd.DataFrame(
        {
            "requests": 1,
            "riders": rides["passengers"].astype("int64"),
            "served": served,
            "refused": refused,
            "booked": booked,
            "booked_refused": booked & refused,
            "arrive_by": rides["arrive_by"],
            "wheelchair": wheelchair,
            "requested_km": rides["direct_km"],
            "unserved_direct_s": rides["direct_s"] * ~served,
            **{reason: rides["outcome"] == reason for reason in REFUSALS},
            **{name: values.fillna(0) * served for name, values in if_served.items()},
        },
        copy=False,
    )


def on_time_s(run: Run) -> float:
    return run.settings["service"].get("on_time_s", _ON_TIME_S_OF_FORMAT_1)


def hours_a_day(run: Run) -> float:
    start, end = run.hours
    return end - start


def _rider_seconds(run: Run, rides: pd.DataFrame) -> pd.Series:
    """Time on board within the simulated hours, in which the warm-up's riders take seats too."""
    start, end = (3600 * hour for hour in run.hours)

    def simulated_before(column: str) -> pd.Series:
        times = rides[column] + rides["offset_s"]
        day = np.floor((times - start) / DAY_S).clip(0, len(run.days) - 1)
        return day * (end - start) + (times - day * DAY_S).clip(start, end)

    on_board = simulated_before("dropoff_s") - simulated_before("pickup_s")
    return (rides["passengers"] * on_board).fillna(0).rename("rider_seconds")


def _km_by_day(legs: pd.DataFrame) -> pd.DataFrame:
    km = {f"{purpose}_km": legs["km"] * (legs["purpose"] == purpose) for purpose in PURPOSES}
    return pd.DataFrame({"km": legs["km"], **km}).groupby(legs["day"], observed=False).sum()


def _vehicle_days(block: Block) -> pd.DataFrame:
    vehicles, shifts = (read_with_offsets(block, table) for table in ("vehicles", "shifts"))
    start, end = (3600 * hour for hour in block.run.hours)
    paid = shifts["end_s"].fillna(end).clip(start, end) - shifts["start_s"].clip(start, end)
    keys = ["offset_s", "vehicle_id"]
    hours = shifts.assign(vehicle_hours=paid / 3600).groupby(keys)["vehicle_hours"].sum()
    vehicles = vehicles.join(hours, on=keys).fillna({"vehicle_hours": 0})
    return vehicles.assign(vehicle_days=1, seat_days=vehicles["capacity"])


def _window_sums(block: Block) -> pd.DataFrame:
    timings = ["seconds_total", "seconds_dispatch", "cpu_seconds"]
    columns = ["day", "time_s", "new_requests", "open_requests", *timings, *DISPATCH_BUDGETS]
    windows = read_with_offsets(block, "windows", columns)
    last_moment = windows.assign(time_s=windows["time_s"] - 1 / TICKS_PER_S)
    counted = ~in_warm_up(block.run, last_moment, "time_s")
    busy = counted & ((windows["new_requests"] > 0) | (windows["open_requests"] > 0))
    sums = windows[[*timings, *DISPATCH_BUDGETS]].fillna(0)
    sums.loc[~counted, ["seconds_dispatch", *DISPATCH_BUDGETS]] = 0
    sums["busy_windows"] = busy
    sums["busy_seconds"] = sums["seconds_total"] * busy
    sums["busy_cpu_seconds"] = sums["cpu_seconds"] * busy
    return sums.groupby(windows["day"], observed=False).sum()


def _sums_by_type(
    vehicles: pd.DataFrame, legs: pd.DataFrame, sums: pd.DataFrame, served_by: pd.Series
) -> pd.DataFrame:
    by_id = vehicles.groupby("vehicle_id")
    by_vehicle = (
        by_id[["vehicle_days", "seat_days", "vehicle_hours"]]
        .sum()
        .join(legs.groupby("vehicle_id")["km"].sum())
        .join(sums[["served", "riders_served", "direct_km"]].groupby(served_by).sum())
    )
    return by_vehicle.groupby(by_id["type"].first().fillna("")).sum().reset_index()


def _frequencies(rides: pd.DataFrame, column: str) -> pd.DataFrame:
    counts = rides.groupby(["day", rides[column].rename("seconds")], observed=True).size()
    return counts.rename("count").reset_index()
