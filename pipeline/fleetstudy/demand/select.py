"""From prepared trips to the requests of one scenario and day.

A date's draw does not depend on the hours asked for, so a range of hours gives the very requests
that the whole day has in it.
"""

from collections.abc import Callable, Iterator
from datetime import date
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetstudy.demand import from_log
from fleetstudy.demand.chance import Chance, is_redrawn
from fleetstudy.demand.from_table import draw_from_table
from fleetstudy.demand.needs import drawn_needs
from fleetstudy.demand.operating_days import check_day
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.demand.rows import LIMITS, Columns, before_hour, in_hour, joined, take
from fleetstudy.settings.data import DemandSettings
from fleetstudy.units import DAY, HOUR, TICKS_PER_S, ticks

_DAYS_TO_LEARN_FROM = 5
_PARTY_STREAM = 1
_SECONDS = (*LIMITS, "due_s", "earliest_dropoff_s", "dwell_s")


class _Date(NamedTuple):
    """How many requests each hour of a date has, and how to get those of one hour."""

    by_hour: np.ndarray
    of_hour: Callable[[int], Columns]


def select_requests(
    trips: PreparedTrips, day: date, demand: DemandSettings, seed: int, draw: int = 0
) -> pd.DataFrame:
    """The day's requests within the hours of `demand` and its warm-up, at its scale, by time.

    `request_id` is the rank in the whole day; it runs on after midnight, and back before it.
    `origin` and `destination` are node indices and differ. A limit is NaN where the trip file
    sets none. Where demand is redrawn, each `draw` is independent of the others.

    These columns are there if any trip has them: `source_id`, `wheelchairs`, `dwell_s`, `booked_s`
    (from midnight), `due_s` and `earliest_dropoff_s` (from `request_s`), and `arrive_by`, under
    which `request_s` is the latest drop-off.
    """
    check_day(trips, day)
    opens = ticks(demand.start_hour * 3600) - ticks(demand.warm_up_s)
    closes = ticks(demand.end_hour * 3600)
    sources, trips_of = _dates(trips, day, demand), cache(trips.trips_of)
    parts: list[Columns] = []
    dates = {
        source: _date(trips, trips_of, demand, Chance(seed, source, draw))
        for source in set(sources.values())
    }
    for later, source in sources.items():
        by_hour, of_hour = dates[source]
        first_id = {-1: -by_hour.sum(), 0: 0, 1: dates[day].by_hour.sum()}[later]
        for hour in range(24):
            if not opens - HOUR < later * DAY + hour * HOUR < closes:
                continue
            if parts and not by_hour[hour]:  # one part is needed even so, for its columns
                continue
            chosen = _by_time(of_hour(hour))
            chosen["tick"] = chosen["tick"] + later * DAY
            chosen["request_id"] = first_id + by_hour[:hour].sum() + np.arange(by_hour[hour])
            stream = (seed, source.toordinal(), hour, _PARTY_STREAM + draw)
            chosen["passengers"] = _parties(chosen["passengers"], demand, stream)
            parts.append(
                chosen | drawn_needs(by_hour[hour], demand, Chance(seed, source, draw), hour)
            )
    requests = joined(parts)
    if demand.on_demand:
        requests.pop("lead_s", None)
    return _as_frame(take(requests, (requests["tick"] >= opens) & (requests["tick"] < closes)))


def days_to_learn_from(
    trips: PreparedTrips, today: date, demand: DemandSettings, seed: int
) -> Iterator[pd.DataFrame]:
    """The requests of days like today, which do not give away those of today."""
    first_hour = max(demand.start_hour - demand.warm_up_s / 3600, 0) * (demand.end_hour <= 24)
    whole = demand.model_copy(update={"start_hour": first_hour, "end_hour": 24, "warm_up_s": 0})
    if is_redrawn(trips, demand):
        for draw in range(1, _DAYS_TO_LEARN_FROM + 1):
            yield select_requests(trips, today, whole, seed, draw)
        return
    # Scaling up would borrow trips from today.
    unscaled = whole.model_copy(update={"scale": 1.0})
    for day in unrelated_days(trips, today, demand)[:_DAYS_TO_LEARN_FROM]:
        yield select_requests(trips, day, unscaled, seed)


def unrelated_days(trips: PreparedTrips, day: date, demand: DemandSettings) -> list[date]:
    """The other days, the most alike first, less those that give trips to `day` at this scale."""
    related = _lending_days(trips, day, demand.model_copy(update={"warm_up_s": 0}))  # not judged
    return [other for other in from_log.lenders(trips.days, day) if other not in related]


def days_behind(trips: PreparedTrips, day: date, demand: DemandSettings) -> set[date]:
    """The dates whose trips the day's requests are taken or drawn from, with its warm-up."""
    if trips.is_table or not is_redrawn(trips, demand):
        return _lending_days(trips, day, demand)
    sources = _dates(trips, day, demand).values()
    return {other for source in sources for other in from_log.redrawn_from(trips.days, source)}


def _lending_days(trips: PreparedTrips, day: date, demand: DemandSettings) -> set[date]:
    sources = set(_dates(trips, day, demand).values())
    if trips.is_table:
        return sources
    return {other for source in sources for other in from_log.days_used(trips, source, demand)}


def _dates(trips: PreparedTrips, day: date, demand: DemandSettings) -> dict[int, date]:
    """The dates that an operating day draws on, by how many days after it they come."""
    dates = {0: day}
    if demand.warm_up_s > demand.start_hour * 3600:
        dates = {-1: trips.neighbour(day, -1) or day, **dates}  # any evening will do to warm up on
    if demand.end_hour > 24 and (morrow := trips.neighbour(day, 1)):
        dates[1] = morrow
    return dates


def _date(
    trips: PreparedTrips, trips_of: from_log.TripsOf, demand: DemandSettings, chance: Chance
) -> _Date:
    own = trips_of(chance.day)
    if trips.is_table:
        drawn = _by_time(draw_from_table(trips, own, demand, chance))
        return _Date(np.diff(before_hour(drawn)), partial(in_hour, drawn))
    if is_redrawn(trips, demand):
        by_hour, of_hour = from_log.redrawn_by_hour(own, demand, chance), from_log.redraw_hour
    else:
        by_hour, of_hour = from_log.wanted_by_hour(own, demand, chance), from_log.take_hour
    return _Date(by_hour, lambda hour: of_hour(trips, trips_of, hour, by_hour[hour], chance))


def _by_time(columns: Columns) -> Columns:
    return take(columns, np.argsort(columns["tick"], kind="stable"))


def _parties(recorded: np.ndarray, demand: DemandSettings, stream: tuple[int, ...]) -> np.ndarray:
    if demand.parties == "recorded":
        return recorded
    if demand.parties == "one":
        return np.ones_like(recorded)
    shares = np.array(demand.party_shares)
    rng = np.random.default_rng(stream)
    return 1 + rng.choice(len(shares), len(recorded), p=shares / shares.sum())


def _as_frame(requests: Columns) -> pd.DataFrame:
    limits = [name for name in _SECONDS if name in requests]
    columns = {
        "request_id": requests["request_id"],
        "request_s": requests["tick"] / TICKS_PER_S,
        "origin": requests["origin"].astype(np.int32),
        "destination": requests["destination"].astype(np.int32),
        "passengers": requests["passengers"].astype(np.int32),
        **{limit: requests[limit].astype(np.float64).round(1) for limit in limits},
        "exclusive": requests["exclusive"],
    }
    if "lead_s" in requests:
        columns["booked_s"] = (columns["request_s"] - requests["lead_s"].astype(float)).round(1)
    if "wheelchairs" in requests:
        columns["wheelchairs"] = requests["wheelchairs"].astype(np.int32)
    columns |= {name: requests[name] for name in ("arrive_by", "source_id") if name in requests}
    return pd.DataFrame(columns, copy=False)
