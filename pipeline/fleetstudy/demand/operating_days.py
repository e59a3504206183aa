"""Which days a service runs, and when they start and end, as its trips show.

Trips are stored by calendar date. An operating day bears the date on which it starts, and may
run on into the next.
"""

import math
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path

import numpy as np

from fleetstudy.demand.chance import check_number
from fleetstudy.demand.from_table import expected_by_minute
from fleetstudy.demand.needs import check_shares_apply
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.data import DemandSettings
from fleetstudy.units import HOUR

ONE_DAY = timedelta(days=1)
_MINUTE = HOUR // 60
# A date is just the tail of the day before if its trips follow that day's this closely,
_LONGEST_LULL_MINUTES = 4 * 60
_LATEST_TAIL_MINUTE = 8 * 60  # and are over by then.
_QUIET_SHARE = 0.01  # of the busiest hour's trips: stragglers do not keep a service open
_SHORTEST_CLOSURE_HOURS = 3  # of a quiet spell within the day
_MISSED_SHARE = 1 / 3  # of the other days' trips, in the hours that a day cut short lacks
_WHOLE_SHARE = 0.99  # of all trips: hours that hold so many are the service's whole day


class Calendar:
    """The trips of each date, by the minute; for a table, those to be expected."""

    def __init__(self, trips: PreparedTrips) -> None:
        self._neighbour = trips.neighbour
        self.by_minute = {day: _by_minute(trips, day) for day in trips.days}
        self._pooled = np.sum(list(self.by_minute.values()), axis=0)
        # A ride to arrive by counts at its end, and is under way before that.
        self._head_start = int("arrive_by" in trips.needs)
        self.tails = {day: end for day in trips.days if (end := self._tail_end(day))}

    def _tail_end(self, day: date) -> int:
        """The minute by which a date's trips are over, if it is a tail; else 0."""
        if day - ONE_DAY not in self.by_minute:
            return 0
        own, before = (np.flatnonzero(self.by_minute[d]) for d in (day, day - ONE_DAY))
        follows = own[0] + 1440 - before[-1] <= _LONGEST_LULL_MINUTES
        return int(own[-1]) + 1 if follows and own[-1] < _LATEST_TAIL_MINUTE else 0

    def count(self, day: date, start_hour: float, end_hour: float) -> float:
        """The trips between two hours of a day, which may lie before 0 and after 24."""
        return float(self._minutes(day, start_hour, end_hour).sum())

    def _minutes(self, day: date, start_hour: float, end_hour: float) -> np.ndarray:
        dates = (self._neighbour(day, -1), day, self._neighbour(day, 1))
        minutes = np.concatenate([self.by_minute[d] if d else np.zeros(1440) for d in dates])
        return minutes[round((24 + start_hour) * 60) : round((24 + end_hour) * 60)]

    def orphans(self, days: list[date], turn_hour: float) -> dict[date, float]:
        """The trips before `turn_hour` of each date that follows none of the `days`."""
        morrows = {self._neighbour(day, 1) for day in days}
        early = {d: self.count(d, 0, turn_hour) for d in self.by_minute if d not in morrows}
        return {day: count for day, count in early.items() if count}

    def turn_hour(self) -> float:
        """When one operating day gives way to the next: midnight, unless tails show otherwise."""
        if not self.tails:
            return 0.0
        days, end = (
            [day for day in self.by_minute if day not in self.tails],
            max(self.tails.values()),
        )
        # A whole hour reads better, if it cuts off no more of the first morning.
        hours = (float(math.ceil(end / 60)), end / 60)
        lost, turn = min((sum(self.orphans(days, hour).values()), -hour) for hour in hours)
        return -turn if lost < sum(self.count(day, 0, 24) for day in self.tails) else 0.0

    def service_hours(self) -> list[tuple[int, int]]:
        """Each opening and closing, in whole hours. The longest quiet spell comes before them."""
        by_hour = self._pooled.reshape(24, 60).sum(axis=1)
        is_busy = by_hour > _QUIET_SHARE * by_hour.max()
        busy = np.flatnonzero(is_busy | np.roll(is_busy, -self._head_start))
        first = np.diff(busy, prepend=busy[-1] - 24).argmax()
        busy = np.append(busy[first:], busy[:first] + 24)
        spells = np.split(busy, np.flatnonzero(np.diff(busy) > _SHORTEST_CLOSURE_HOURS) + 1)
        return [(int(spell[0]), int(spell[-1]) + 1) for spell in spells]

    def open_between(self, start_hour: float, end_hour: float) -> float:
        """How many of these hours lie within the service's."""
        return sum(
            max(min(closes + shift, end_hour) - max(opens + shift, start_hour), 0)
            for opens, closes in self.service_hours()
            for shift in (-24, 0, 24)
        )

    def share_of_day(self, start_hour: float, end_hour: float) -> float:
        """How much of the service's daily hours lies between two hours."""
        if self.trips_outside(start_hour, end_hour) <= (1 - _WHOLE_SHARE) * self._pooled.sum():
            return 1.0
        # Hours in which the service is closed are no part of its day, but they are not free.
        hours = self.open_between(start_hour, end_hour) or end_hour - start_hour
        return min(hours / self.open_between(0, 24), 1.0)

    def trips_outside(self, start_hour: float, end_hour: float) -> float:
        """Over all dates."""
        within = np.tile(self._pooled, 2)[round(start_hour * 60) : round(end_hour * 60)]
        return float(self._pooled.sum() - within.sum())

    def cut_short(self, days: list[date], start_hour: float, end_hour: float) -> list[date]:
        """The days within whose hours the data starts late or ends early, to judge by the rest."""
        first, last = min(self.by_minute), max(self.by_minute)
        begins, ends = (np.flatnonzero(self.by_minute[d])[at] for d, at in ((first, 0), (last, -1)))
        pooled = np.sum([self._minutes(day, start_hour, end_hour) for day in days], axis=0)
        minute = round(start_hour * 60) + np.arange(len(pooled))

        def is_cut(day: date) -> bool:
            others = pooled - self._minutes(day, start_hour, end_hour)
            early = minute < begins + (first - day).days * 1440
            late = minute > ends + (last - day).days * 1440
            return others[early | late].sum() > _MISSED_SHARE * others.sum()

        return list(filter(is_cut, days))


def _by_minute(trips: PreparedTrips, day: date) -> np.ndarray:
    """A rounded time counts in every minute that it may stand for."""
    columns, counts = trips.trips_of(day), np.zeros(1440)
    if trips.is_table:
        return expected_by_minute(columns, trips.hourly_profile)
    for step in np.unique(columns["step"]):
        width = max(int(step) // _MINUTE, 1)
        slots = columns["tick"][columns["step"] == step] // (width * _MINUTE)
        counts += np.repeat(np.bincount(slots, minlength=1440 // width), width) / width
    return counts


def calendar_of(trips: PreparedTrips) -> Calendar:
    return _calendar_in(trips.folder)


@lru_cache(maxsize=4)
def _calendar_in(folder: Path) -> Calendar:
    return Calendar(PreparedTrips.open(folder))


def is_whole_day(demand: DemandSettings) -> bool:
    return demand.end_hour - demand.start_hour >= 24 - 1e-9


def with_operating_hours(trips: PreparedTrips, demand: DemandSettings) -> DemandSettings:
    """The hours from 0 to 24 stand for the whole operating day, wherever that starts."""
    if demand.calendar_days or (demand.start_hour, demand.end_hour) != (0, 24):
        return demand
    turn = calendar_of(trips).turn_hour()
    return demand.model_copy(update={"start_hour": turn, "end_hour": turn + 24})


def operating_days(trips: PreparedTrips, demand: DemandSettings) -> list[date]:
    """Every day of the data, less dates that hold only the end of the day before."""
    calendar, turn = calendar_of(trips), max(demand.end_hour - 24, 0)
    days = [day for day in trips.days if calendar.count(day, turn, 24)]
    if demand.calendar_days:
        return days
    hours = demand.start_hour, min(demand.end_hour, 24)
    return [
        day
        for day in days
        if day not in calendar.tails or (not is_whole_day(demand) and calendar.count(day, *hours))
    ]


def select_days(trips: PreparedTrips, demand: DemandSettings) -> list[date]:
    """The days to simulate, in order. Raises FleetstudyError if the data cannot give `demand`."""
    if demand.parties == "recorded" and not trips.has_passengers:
        raise FleetstudyError(
            "demand.parties=recorded needs passenger counts, and these trips have none. "
            "Use demand.parties=drawn, or name the column with data.columns.passengers."
        )
    if demand.spread_m and not trips.is_table:
        raise FleetstudyError(
            "demand.spread_m spreads the trips of a table's counts, and here each row is one trip. "
            "Remove it, or name the column of counts with data.columns.count."
        )
    check_shares_apply(trips, demand)
    days = sorted(set(demand.days or operating_days(trips, demand) or trips.days))
    for day in days:
        check_day(trips, day)
        check_number(
            calendar_of(trips).count(day, 0, 24) * demand.share * demand.scale, day, demand
        )
    return days


def check_day(trips: PreparedTrips, day: date) -> None:
    if day in trips.days:
        return
    held = ", ".join(map(str, trips.days))
    if len(trips.days) > 10:
        held = f"{len(trips.days)} days from {trips.days[0]} to {trips.days[-1]}"
    raise FleetstudyError(f"demand.days names {day}, which has no trips. The data holds {held}.")
