"""What each request experienced, derived from one block of a run's records."""

import numpy as np
import pandas as pd

from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.vehicle_blocks import Block
from fleetstudy.units import DAY_S, TICKS_PER_S, ticks

# Times of different vehicles are sorted as one array, each vehicle this far from the next.
_VEHICLE_STRIDE = 1 << 36
_REQUEST_COLUMNS = [
    *("day", "origin", "passengers", "request_s", "direct_s", "direct_km", "vehicle_id"),
    *("pickup_s", "dropoff_s", "outcome", "assigned_s", "relaxation", "late_s", "walk_m"),
    *("walk_from_s", "max_delay_s", "booked_s", "arrive_by", "wheelchairs", "warm_up"),
]
_LEG_COLUMNS = ["day", "vehicle_id", "start_s", "end_s", "km", "onboard", "purpose"]


def read_with_offsets(block: Block, table: str, columns: list[str] | None = None) -> pd.DataFrame:
    """Records with `offset_s`, the time from the run's first midnight to that of their day."""
    frame = block.read(table, columns).to_pandas()
    frame["day"] = frame["day"].cat.set_categories(block.run.days)
    frame["offset_s"] = frame["day"].cat.codes.astype("float64") * DAY_S
    return frame


def in_warm_up(run: Run, records: pd.DataFrame, column: str) -> pd.Series:
    """Whether each time lies in a warm-up. Only the first day's may reach into the day before's."""
    start, end = (ticks(3600 * hour) for hour in run.hours)
    warm_up, day = ticks(run.warm_up_s), ticks(DAY_S)
    times = np.rint((records[column] + records["offset_s"]) * TICKS_PER_S)
    until_start = day - (times - start) % day
    before_later_day = (until_start <= min(warm_up, day - end + start)) & (
        times < start + (len(run.days) - 1) * day
    )
    return ((times < start) | before_later_day) & bool(warm_up)


def read_legs(block: Block) -> pd.DataFrame:
    return read_with_offsets(block, "legs", _LEG_COLUMNS)


def read_rides(block: Block, legs: pd.DataFrame) -> pd.DataFrame:
    """Requests with `served`, `wait_s`, `delay_s`, `door_to_door_s`, `companions`, `ridden_km`.

    An arrive-by rider wished for no pick-up time, so has `early_s` in place of the three times.
    """
    rides = read_with_offsets(block, "requests", _REQUEST_COLUMNS)
    rides["served"] = rides["outcome"] == "served"
    wished_s = rides["request_s"].mask(rides["arrive_by"])
    due_s = (rides["request_s"] + rides["direct_s"] + rides["max_delay_s"]).where(
        rides["arrive_by"]
    )
    rides["wait_s"] = (rides["pickup_s"] - wished_s).round(1)
    arrival_s = rides["dropoff_s"] + rides["walk_from_s"].fillna(0)
    rides["door_to_door_s"] = (arrival_s - wished_s).round(1)
    rides["delay_s"] = (rides["door_to_door_s"] - rides["direct_s"]).round(1)
    rides["early_s"] = (due_s - arrival_s).round(1)

    served = rides[rides["served"]]
    pickups, dropoffs = _vehicle_times(served, "pickup_s"), _vehicle_times(served, "dropoff_s")
    rides["companions"] = pd.Series(_companions(pickups, dropoffs), served.index, "float64")
    rides["ridden_km"] = pd.Series(_km_between(legs, pickups, dropoffs), served.index, "float64")
    return rides


def counted_km(run: Run, legs: pd.DataFrame, rides: pd.DataFrame) -> pd.Series:
    """Each leg's km without the warm-up's part.

    An empty leg is the warm-up's if it starts then. A loaded one is shared among its riders.
    """
    if not run.warm_up_s:
        return legs["km"]
    early = rides[rides["served"] & rides["warm_up"]]
    starts, early_riders = _vehicle_times(legs, "start_s"), np.zeros(len(legs))
    for column, sign in (("pickup_s", 1), ("dropoff_s", -1)):
        times = _vehicle_times(early, column)
        order = np.argsort(times)
        so_far = np.append(0, np.cumsum(early["passengers"].to_numpy()[order]))
        early_riders += sign * so_far[np.searchsorted(times[order], starts, side="right")]
    of_riders = (1 - early_riders / legs["onboard"].clip(lower=1)).clip(lower=0)
    return legs["km"] * of_riders.where(
        legs["onboard"] > 0, ~in_warm_up(run, legs, "start_s") * 1.0
    )


def _vehicle_times(records: pd.DataFrame, column: str) -> np.ndarray:
    times = np.rint((records[column] + records["offset_s"]).to_numpy() * TICKS_PER_S)
    return records["vehicle_id"].to_numpy(np.int64) * _VEHICLE_STRIDE + times.astype(np.int64)


def _companions(pickups: np.ndarray, dropoffs: np.ndarray) -> np.ndarray:
    """How many other requests were on board for some time during each ride."""
    lasts = dropoffs > pickups
    began_before_end = np.searchsorted(np.sort(pickups[lasts]), dropoffs, side="left")
    ended_before_start = np.searchsorted(np.sort(dropoffs[lasts]), pickups, side="right")
    return np.where(lasts, began_before_end - ended_before_start - 1, 0)


def _km_between(legs: pd.DataFrame, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    leg_ends = _vehicle_times(legs, "end_s")
    order = np.argsort(leg_ends, kind="stable")
    odometer = np.concatenate([[0.0], np.cumsum(legs["km"].to_numpy()[order])])
    first, last = np.searchsorted(leg_ends[order], [starts, ends], side="right")
    return odometer[last] - odometer[first]
