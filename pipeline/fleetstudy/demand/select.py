"""From prepared trips to the requests of one scenario and day.

Each clock hour has random streams of its own. So a range of hours gives the very requests that
the whole day has in it, and a larger scale keeps the trips of a smaller one.
"""

import itertools
from collections.abc import Callable, Iterator
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from fleetstudy.demand.new_ends import move_ends
from fleetstudy.demand.operating_days import ONE_DAY, check_day
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.demand.rows import LIMITS
from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.data import DemandSettings
from fleetstudy.units import DAY, HOUR, TICKS_PER_S, ticks

Columns = dict[str, np.ndarray]

MAX_REQUESTS_A_DAY = 20_000_000
# A trip that is used again moves within its quarter hour, and gets new ends, so
# that copies do not ride as one.
REUSE_STEP = HOUR // 4
_TRIP_STREAM, _PARTY_STREAM = 0, 1


def select_requests(
    trips: PreparedTrips, day: date, demand: DemandSettings, seed: int
) -> pd.DataFrame:
    """The day's requests within the hours of `demand` and its warm-up, at its scale, by time.

    `request_id` is the rank in the whole day; it runs on after midnight, and back before it.
    `origin` and `destination` are node indices and differ. A limit is NaN where the trip file
    sets none.
    """
    check_day(trips, day)
    opens = ticks(demand.start_hour * 3600) - ticks(demand.warm_up_s)
    closes = ticks(demand.end_hour * 3600)
    trips_of, parts = cache(trips.trips_of), []
    ids = {
        source: _first_ids(trips_of(source), demand)
        for source in _dates(trips, day, demand).values()
    }
    for source, first_id in ids.items():
        if first_id[-1] > MAX_REQUESTS_A_DAY:
            raise FleetstudyError(
                f"demand.scale={demand.scale:g} gives {first_id[-1]:,} requests on {source}; "
                f"the limit is {MAX_REQUESTS_A_DAY:,} a day. Lower demand.scale."
            )
    for later, source in _dates(trips, day, demand).items():
        first_id = ids[source] + {-1: -ids[source][-1], 0: 0, 1: ids[day][-1]}[later]
        for hour in range(24):
            if not opens - HOUR < later * DAY + hour * HOUR < closes:
                continue
            stream = (seed, source.toordinal(), hour)
            wanted = int(first_id[hour + 1] - first_id[hour])
            chosen = _joined(list(_draw_hour(trips, trips_of, source, hour, wanted, stream)))
            chosen = _take(chosen, np.argsort(chosen["tick"], kind="stable"))
            chosen["tick"] = chosen["tick"] + later * DAY
            chosen["request_id"] = first_id[hour] + np.arange(wanted)
            chosen["passengers"] = _parties(chosen["passengers"], demand, stream)
            parts.append(chosen)
    requests = _joined(parts)
    return _as_frame(_take(requests, (requests["tick"] >= opens) & (requests["tick"] < closes)))


def _dates(trips: PreparedTrips, day: date, demand: DemandSettings) -> dict[int, date]:
    """The dates that an operating day draws on, by how many days after it they come."""
    dates = {0: day}
    if demand.warm_up_s > demand.start_hour * 3600:
        # Any evening will do to warm up on.
        dates = {-1: day - ONE_DAY if day - ONE_DAY in trips.days else day, **dates}
    if demand.end_hour > 24 and day + ONE_DAY in trips.days:
        dates[1] = day + ONE_DAY
    return dates


def unrelated_days(trips: PreparedTrips, day: date, demand: DemandSettings) -> list[date]:
    """The other days, the most alike first, less those that give trips to `day` at this scale."""
    related = set()
    for later, source in _dates(trips, day, demand).items():
        if later < 0:  # a warm-up is not judged
            continue
        lacking = np.diff(_first_ids(trips.trips_of(source), demand))
        for lender in _lenders(trips.days, source):
            related.add(lender)
            lacking -= np.diff(_before_hour(trips.trips_of(lender)))
            if not (lacking > 0).any():
                break
    return [other for other in _lenders(trips.days, day) if other not in related]


def _before_hour(day: Columns) -> np.ndarray:
    return np.searchsorted(day["tick"], np.arange(25) * HOUR)


def _first_ids(day: Columns, demand: DemandSettings) -> np.ndarray:
    return np.floor(_before_hour(day) * demand.scale + 0.5).astype(np.int64)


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
        in_zones = np.stack([part["origin"], part["destination"]]) < 0
        if in_zones.any():
            _place_in_zones(part, *trips.zone_nodes(), rng)
        if turn >= len(trips.days) and not in_zones.all():
            ends = np.stack([part["origin"], part["destination"]])
            moved = np.where(in_zones, ends, move_ends(ends, *trips.node_points(), rng))
            part["origin"], part["destination"] = np.where(moved[0] == moved[1], ends, moved)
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
