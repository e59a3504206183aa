"""What each request experienced, derived from one block of a run's records."""

import numpy as np

from fleetstudy.results.metrics.columns import (
    Columns,
    in_ticks,
    km_between,
    or_zero,
    read_columns,
    take,
    vehicle_times,
)
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.vehicle_blocks import Block
from fleetstudy.schema import OUTCOMES
from fleetstudy.units import DAY, ticks

SERVED = OUTCOMES.index("served")
_REQUEST_COLUMNS = [
    *("origin", "passengers", "request_s", "direct_s", "direct_km", "vehicle_id"),
    *("pickup_s", "dropoff_s", "outcome", "assigned_s", "relaxation", "late_s", "walk_m"),
    *("walk_from_s", "max_delay_s", "booked_s", "arrive_by", "wheelchairs", "warm_up"),
]
_LEG_COLUMNS = ["vehicle_id", "start_s", "end_s", "km", "onboard", "purpose"]


def in_warm_up(run: Run, seconds: np.ndarray) -> np.ndarray:
    """Whether each time, from the run's first midnight, lies in a warm-up.

    Only the first day's may reach into the day before's hours.
    """
    if not run.warm_up_s:
        return np.zeros(len(seconds), bool)
    start, end = (ticks(3600 * hour) for hour in run.hours)
    times = in_ticks(seconds)
    until_start = DAY - (times - start) % DAY
    before_later_day = (until_start <= min(ticks(run.warm_up_s), DAY - end + start)) & (
        times < start + (len(run.days) - 1) * DAY
    )
    return (times < start) | before_later_day


def read_legs(block: Block) -> Columns:
    return read_columns(block, "legs", _LEG_COLUMNS)


def read_rides(block: Block, legs: Columns) -> Columns:
    """Requests with `served`, `wait_s`, `delay_s`, `door_to_door_s`, `companions`, `ridden_km`.

    An arrive-by rider wished for no pick-up time, so has `early_s` in place of the three times.
    """
    rides = read_columns(block, "requests", _REQUEST_COLUMNS)
    served = rides["served"] = rides["outcome"] == SERVED
    wished_s = np.where(rides["arrive_by"], np.nan, rides["request_s"])
    due_s = rides["request_s"] + rides["direct_s"] + rides["max_delay_s"]
    rides["wait_s"] = (rides["pickup_s"] - wished_s).round(1)
    arrival_s = rides["dropoff_s"] + or_zero(rides["walk_from_s"])
    rides["door_to_door_s"] = (arrival_s - wished_s).round(1)
    rides["delay_s"] = (rides["door_to_door_s"] - rides["direct_s"]).round(1)
    rides["early_s"] = np.where(rides["arrive_by"], due_s - arrival_s, np.nan).round(1)

    rows = np.flatnonzero(served)
    rows = rows[np.argsort(rides["vehicle_id"][rows])]  # searches are then local, and much faster
    own = {name: rides[name][rows] for name in ("vehicle_id", "offset_s", "pickup_s", "dropoff_s")}
    pickups, dropoffs = vehicle_times(own, "pickup_s"), vehicle_times(own, "dropoff_s")
    rides["companions"], rides["ridden_km"] = np.full((2, len(served)), np.nan)
    rides["companions"][rows] = _companions(pickups, dropoffs)
    rides["ridden_km"][rows] = km_between(legs, pickups, dropoffs)
    return rides


def counted_km(run: Run, legs: Columns, rides: Columns) -> np.ndarray:
    """Each leg's km without the warm-up's part.

    An empty leg is the warm-up's if it starts then. A loaded one is shared among its riders.
    """
    if not run.warm_up_s:
        return legs["km"]
    early = take(rides, rides["served"] & rides["warm_up"])
    starts, early_riders = vehicle_times(legs, "start_s"), np.zeros(len(legs["km"]))
    for column, sign in (("pickup_s", 1), ("dropoff_s", -1)):
        times = vehicle_times(early, column)
        order = np.argsort(times)
        so_far = np.append(0, np.cumsum(early["passengers"][order]))
        early_riders += sign * so_far[np.searchsorted(times[order], starts, side="right")]
    of_riders = np.maximum(1 - early_riders / np.maximum(legs["onboard"], 1), 0)
    is_counted = ~in_warm_up(run, legs["start_s"] + legs["offset_s"])
    return legs["km"] * np.where(legs["onboard"] > 0, of_riders, is_counted)


def _companions(pickups: np.ndarray, dropoffs: np.ndarray) -> np.ndarray:
    """How many other requests were on board for some time during each ride."""
    lasts = dropoffs > pickups
    began_before_end = np.searchsorted(np.sort(pickups[lasts]), dropoffs, side="left")
    ended_before_start = np.searchsorted(np.sort(dropoffs[lasts]), pickups, side="right")
    return np.where(lasts, began_before_end - ended_before_start - 1, 0)
