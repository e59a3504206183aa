"""From prepared trips to the requests of one scenario and day.

Each clock hour has random streams of its own. So a range of hours gives the very requests that
the whole day has in it, and a larger scale keeps the trips of a smaller one.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.demand.rows import LIMITS
from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.data import DemandSettings
from fleetstudy.units import HOUR, TICKS_PER_S, ticks

Columns = dict[str, np.ndarray]

MAX_REQUESTS_A_DAY = 20_000_000
# A trip that is used again moves within its quarter hour, so that copies do not ride as one.
REUSE_STEP = HOUR // 4
_TRIP_STREAM, _PARTY_STREAM = 0, 1


def select_days(trips: PreparedTrips, demand: DemandSettings) -> list[date]:
    """The days to simulate, in order. Raises FleetstudyError if the data cannot give `demand`."""
    if demand.parties == "recorded" and not trips.has_passengers:
        raise FleetstudyError(
            "demand.parties=recorded needs passenger counts, and these trips have none. "
            "Use demand.parties=drawn, or name the column with data.columns.passengers."
        )
    days = sorted(set(demand.days or trips.days))
    for day in days:
        _check_day(trips, day)
    return days


def select_requests(
    trips: PreparedTrips, day: date, demand: DemandSettings, seed: int
) -> pd.DataFrame:
    """The day's requests within the hours of `demand`, at its scale, sorted by time.

    `request_id` is the rank in the whole day. `origin` and `destination` are node indices and
    differ. A limit is NaN where the trip file sets none.
    """
    _check_day(trips, day)
    trips_of = cache(trips.trips_of)
    before_hour = np.searchsorted(trips_of(day)["tick"], np.arange(25) * HOUR)
    first_id = _first_ids(before_hour, demand)
    if first_id[-1] > MAX_REQUESTS_A_DAY:
        raise FleetstudyError(
            f"demand.scale={demand.scale:g} gives {first_id[-1]:,} requests on {day}; "
            f"the limit is {MAX_REQUESTS_A_DAY:,} a day. Lower demand.scale."
        )
    hours = []
    for hour in range(math.floor(demand.start_hour), math.ceil(demand.end_hour)):
        stream = (seed, day.toordinal(), hour)
        wanted = int(first_id[hour + 1] - first_id[hour])
        chosen = _joined(list(_draw_hour(trips, trips_of, day, hour, wanted, stream)))
        chosen = _take(chosen, np.argsort(chosen["tick"], kind="stable"))
        chosen["request_id"] = first_id[hour] + np.arange(wanted)
        chosen["passengers"] = _parties(chosen["passengers"], demand, stream)
        hours.append(chosen)
    requests = _joined(hours)
    start, end = ticks(demand.start_hour * 3600), ticks(demand.end_hour * 3600)
    return _as_frame(_take(requests, (requests["tick"] >= start) & (requests["tick"] < end)))


def unrelated_days(trips: PreparedTrips, day: date, demand: DemandSettings) -> list[date]:
    """The other days, the most alike first, less those that lend trips to `day` at this scale."""

    def before_hour(lender: date) -> np.ndarray:
        return np.searchsorted(trips.trips_of(lender)["tick"], np.arange(25) * HOUR)

    lacking = np.diff(_first_ids(before_hour(day), demand))
    lenders = _lenders(trips.days, day)
    while lenders and (day in lenders or (lacking > 0).any()):
        lacking -= np.diff(before_hour(lenders.pop(0)))
    return lenders


def _first_ids(before_hour: np.ndarray, demand: DemandSettings) -> np.ndarray:
    return np.floor(before_hour * demand.scale + 0.5).astype(np.int64)


def _check_day(trips: PreparedTrips, day: date) -> None:
    if day in trips.days:
        return
    held = ", ".join(map(str, trips.days))
    if len(trips.days) > 10:
        held = f"{len(trips.days)} days from {trips.days[0]} to {trips.days[-1]}"
    raise FleetstudyError(f"demand.days names {day}, which has no trips. The data holds {held}.")


def _lenders(days: list[date], day: date) -> list[date]:
    """The day itself, then days of its kind (weekday or weekend), nearest first, then the rest."""
    weekend = day.weekday() >= 5
    return sorted(days, key=lambda other: ((other.weekday() >= 5) != weekend, abs(other - day)))


def _draw_hour(
    trips: PreparedTrips,
    trips_of: Callable[[date], Columns],
    day: date,
    hour: int,
    wanted: int,
    stream: tuple[int, ...],
) -> Iterator[Columns]:
    """Take that hour of one day after another until `wanted` trips are found."""
    for turn, lender in enumerate(itertools.cycle(_lenders(trips.days, day))):
        rng = np.random.default_rng([*stream, _TRIP_STREAM, turn])
        first, last = np.searchsorted(trips_of(lender)["tick"], [hour * HOUR, (hour + 1) * HOUR])
        part = _take(trips_of(lender), first + rng.permutation(last - first))
        step = np.maximum(part["step"], REUSE_STEP if turn >= len(trips.days) else 1)
        part["tick"] = part["tick"] // step * step + (rng.random(len(step)) * step).astype(np.int32)
        if (part["origin"] < 0).any() or (part["destination"] < 0).any():
            _place_in_zones(part, *trips.zone_nodes(), rng)
        yield _take(part, slice(wanted))
        wanted -= int(last - first)
        if wanted <= 0:
            return


def _place_in_zones(
    part: Columns, starts: np.ndarray, nodes: np.ndarray, rng: np.random.Generator
) -> None:
    """Replace each zone by one of its nodes, all equally likely, with the two ends different."""
    places = np.stack([part["origin"], part["destination"]])
    zoned = places < 0
    pending = np.ones(places.shape[1], bool)
    drawn = places.copy()
    # This ends, since a trip whose ends can only be one node was left out when it was prepared.
    while pending.any():
        zones = -1 - places[zoned & pending]
        drawn[zoned & pending] = nodes[rng.integers(starts[zones], starts[zones + 1])]
        pending = drawn[0] == drawn[1]
    part["origin"], part["destination"] = drawn


def _parties(recorded: np.ndarray, demand: DemandSettings, stream: tuple[int, ...]) -> np.ndarray:
    if demand.parties == "recorded":
        return recorded
    if demand.parties == "one":
        return np.ones_like(recorded)
    shares = np.array(demand.party_shares)
    rng = np.random.default_rng([*stream, _PARTY_STREAM])
    return 1 + rng.choice(len(shares), len(recorded), p=shares / shares.sum())


def _take(columns: Columns, index: np.ndarray | slice) -> Columns:
    return {name: values[index] for name, values in columns.items()}


def _joined(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _as_frame(requests: Columns) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "request_id": requests["request_id"],
            "request_s": requests["tick"] / TICKS_PER_S,
            "origin": requests["origin"].astype(np.int32),
            "destination": requests["destination"].astype(np.int32),
            "passengers": requests["passengers"].astype(np.int32),
            **{limit: requests[limit].astype(np.float64).round(1) for limit in LIMITS},
            "exclusive": requests["exclusive"],
        }
    )
