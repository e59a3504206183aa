"""Sums over one run's records, from which every table and figure is derived.

Sums add up over days and vehicles, so only one block of one run is in memory at a time.
"""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import reduce

import numpy as np
import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.fingerprint import source_fingerprint
from fleetstudy.results.metrics.rides import DAY_S, read_legs, read_rides, read_with_offsets
from fleetstudy.results.store.atomic_write import replace_file
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.vehicle_blocks import Block, blocks_of
from fleetstudy.schema import DISPATCH_BUDGETS, OUTCOMES, PURPOSES

REFUSALS = OUTCOMES[1:]
_AREA_SUMS = ["requests", "served", "wait_s", "delay_s"]
_HOUR_SUMS = [*_AREA_SUMS, "shared", "late", *REFUSALS]


@dataclass(frozen=True)
class Sums:
    """Frames of sums, each with its keys as columns. Frames of several runs are stacked."""

    days: pd.DataFrame  # day
    hours: pd.DataFrame  # day, hour of the request
    origins: pd.DataFrame  # origin
    types: pd.DataFrame  # type of vehicle
    waits: pd.DataFrame  # day, seconds: how many served requests waited just so long
    delays: pd.DataFrame  # the same for delay


def sum_runs(runs: list[Run]) -> Sums:
    """The stacked sums of some runs, each computed once and kept under `cache/`."""
    parts = [_cached_frames(run) for run in runs]
    return Sums(**{f.name: _stack([part[f.name] for part in parts]) for f in fields(Sums)})


def _stack(parts: list[dict[str, list]]) -> pd.DataFrame:
    return pd.DataFrame({name: [x for part in parts for x in part[name]] for name in parts[0]})


def _cached_frames(run: Run) -> dict[str, dict[str, list]]:
    inputs = [source_fingerprint(__name__), run.manifest["files"], run.days, demand_hours(run)]
    key = hashlib.sha256(json.dumps(inputs, sort_keys=True).encode())
    path = run.folder / "cache" / f"{run.name}.sums"
    with suppress(OSError, ValueError):
        seal, body = path.read_bytes().split(b"\n", 1)
        if seal == _seal(key.digest(), body):
            return json.loads(body)
    sums = _sum_run(run)
    frames = {f.name: getattr(sums, f.name).to_dict("list") for f in fields(Sums)}
    body = json.dumps(frames, separators=(",", ":")).encode()
    with suppress(FleetstudyError):  # a read-only folder can still be summarised
        replace_file(path, _seal(key.digest(), body) + b"\n" + body)
    return frames


def _seal(key: bytes, body: bytes) -> bytes:
    """Changes when the inputs do, and when the cached sums are damaged."""
    return hashlib.sha256(key + body).hexdigest().encode()


def _sum_run(run: Run) -> Sums:
    return reduce(_add, map(_sum_block, blocks_of(run)))


def _add(first: Sums, second: Sums) -> Sums:
    def added(name: str, *keys: str) -> pd.DataFrame:
        both = pd.concat([getattr(first, name), getattr(second, name)])
        return both.groupby(list(keys), observed=True).sum().reset_index()

    latest = np.maximum(first.days["max_late_s"], second.days["max_late_s"])
    return Sums(
        days=added("days", "day").assign(max_late_s=latest),
        hours=added("hours", "day", "hour"),
        origins=added("origins", "origin"),
        types=added("types", "type"),
        waits=added("waits", "day", "seconds"),
        delays=added("delays", "day", "seconds"),
    )


def _sum_block(block: Block) -> Sums:
    legs = read_legs(block)
    rides = read_rides(block, legs)
    vehicles = _vehicle_days(block)
    sums = _request_sums(block.run, rides)
    days = pd.concat(
        [
            sums.groupby(rides["day"], observed=False).sum(),
            rides.groupby("day", observed=False)["late_s"].max().fillna(0).rename("max_late_s"),
            _km_by_day(legs),
            vehicles.groupby("day", observed=False)[["vehicle_days", "vehicle_hours"]].sum(),
            _window_sums(block),
        ],
        axis=1,
    )
    hour = (rides["request_s"] // 3600).astype("int64").rename("hour")
    return Sums(
        days=days.rename_axis("day").reset_index(),
        hours=sums[_HOUR_SUMS].groupby([rides["day"], hour], observed=True).sum().reset_index(),
        origins=sums[_AREA_SUMS].groupby(rides["origin"]).sum().reset_index(),
        types=_sums_by_type(vehicles, legs, sums, rides["vehicle_id"]),
        waits=_frequencies(rides, "wait_s"),
        delays=_frequencies(rides, "delay_s"),
    )


def _request_sums(run: Run, rides: pd.DataFrame) -> pd.DataFrame:
    served = rides["served"]
    in_hours = [
        _demand_seconds(run, rides[c] + rides["offset_s"]) for c in ("pickup_s", "dropoff_s")
    ]
    takes_time = rides["door_to_door_s"] > 0
    if_served = {
        "riders_served": rides["passengers"],
        "wait_s": rides["wait_s"],
        "delay_s": rides["delay_s"],
        "response_s": rides["assigned_s"] - rides["request_s"],
        "shared": rides["companions"] > 0,
        "companions": rides["companions"],
        "rider_seconds": rides["passengers"] * (in_hours[1] - in_hours[0]),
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
            "unserved_direct_s": rides["direct_s"] * ~served,
            **{reason: rides["outcome"] == reason for reason in REFUSALS},
            **{name: values.fillna(0) * served for name, values in if_served.items()},
        },
        copy=False,
    )


def demand_hours(run: Run) -> tuple[float, float]:
    return run.settings["demand"]["start_hour"], run.settings["demand"]["end_hour"]


def hours_a_day(run: Run) -> float:
    start, end = demand_hours(run)
    return end - start


def _demand_seconds(run: Run, times: pd.Series) -> pd.Series:
    """How much of the run's simulated hours lies before each time."""
    start, end = (3600 * hour for hour in demand_hours(run))
    day = np.minimum(np.floor(times / DAY_S), len(run.days) - 1)
    return day * (end - start) + (times - day * DAY_S).clip(start, end) - start


def _km_by_day(legs: pd.DataFrame) -> pd.DataFrame:
    km = {f"{purpose}_km": legs["km"] * (legs["purpose"] == purpose) for purpose in PURPOSES}
    return pd.DataFrame({"km": legs["km"], **km}).groupby(legs["day"], observed=False).sum()


def _vehicle_days(block: Block) -> pd.DataFrame:
    vehicles = read_with_offsets(block, "vehicles")
    start, end = (
        _demand_seconds(block.run, vehicles["offset_s"] + seconds)
        for seconds in (vehicles["shift_start_s"], vehicles["shift_end_s"].fillna(DAY_S))
    )
    return vehicles.assign(
        vehicle_days=1, seat_days=vehicles["capacity"], vehicle_hours=(end - start) / 3600
    )


def _window_sums(block: Block) -> pd.DataFrame:
    timings = ["seconds_total", "seconds_dispatch", "cpu_seconds"]
    columns = ["day", "new_requests", "open_requests", *timings, *DISPATCH_BUDGETS]
    windows = read_with_offsets(block, "windows", columns)
    busy = (windows["new_requests"] > 0) | (windows["open_requests"] > 0)
    sums = windows[[*timings, *DISPATCH_BUDGETS]].fillna(0)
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
