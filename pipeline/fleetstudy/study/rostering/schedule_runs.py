"""A roster that can drive a schedule as it stands: each run of rides whole, in one shift."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetstudy.network.many_pairs import times_of_pairs
from fleetstudy.network.prepared import Network
from fleetstudy.results.store.manifests import Run
from fleetstudy.settings.plan import DAY_MIN
from fleetstudy.study.rostering.shifts import Shift, Shifts
from fleetstudy.study.rostering.vehicles import VehicleFiles
from fleetstudy.units import TICKS_PER_S

_RIDES = ["day", "vehicle_id", "pickup_s", "dropoff_s", "dwell_s", "pickup_node", "dropoff_node"]


class Tour(NamedTuple):
    """From a pick-up into an empty vehicle until it is empty again. Times are in minutes."""

    start: float
    end: float
    approach: float  # the drive from the tour before
    out: float  # the drive to it, were it a shift's first
    back: float  # the drive to the depot


def roster_of_schedule(runs: Sequence[Run], network: Network, files: VehicleFiles) -> Shifts:
    """On each day, every run has a shift to itself, of its vehicle's type."""
    days = [day for run in runs for day in _days(run, network, files)]
    roster = []
    for kind in files.offer.types:
        choice = ShiftChoice(kind, files)
        by_day = [
            [run for own, tours in day if own == kind for run in choice.runs(tours)] for day in days
        ]
        roster += choice.shared(by_day)
    return tuple(sorted(roster))


class ShiftChoice:
    """A run is known by its fit: for each shift that the rules allow, whether that holds it."""

    def __init__(self, kind: str, files: VehicleFiles) -> None:
        rules, offered = files.rules, files.offer.types[kind]
        self._shifts, self._break = rules.all_of(kind), files.settings.plan.break_min
        hours = np.array([rules.paid_hours(shift) for shift in self._shifts])
        # Even at rates of 0, fewer hours are better.
        self._cost = offered.per_day + (offered.per_hour + 1e-3) * hours
        times = [
            (*rules.minutes(s), *(rules.break_window(s) or (np.nan,) * 2)) for s in self._shifts
        ]
        # Round the clock, yesterday's shifts hold the morning.
        days_back = np.arange(1 + rules.is_ring)[:, None]
        self._start, self._end, self._rest_from, self._rest_to = (
            column - DAY_MIN * days_back for column in np.array(times).T
        )

    def runs(self, tours: Sequence[Tour]) -> list[np.ndarray]:
        """The fits of the cheapest runs into which a vehicle's day can be cut."""
        tours = [part for tour in tours for part in self._parts(tour)]
        cheapest: dict[int, tuple[float, list[np.ndarray]]] = {0: (0.0, [])}
        for first in range(len(tours)):
            spent, before = cheapest[first]
            for stop, fit in enumerate(self._fits(tours[first:]), first + 1):
                cost = spent + self._least(fit)
                if stop not in cheapest or cost < cheapest[stop][0]:
                    cheapest[stop] = (cost, [*before, fit])
        return cheapest[len(tours)][1]

    def shared(self, by_day: Sequence[list[np.ndarray]]) -> list[Shift]:
        """Each day's runs go to the shifts so far, or to new ones, at the least added cost."""
        from scipy.optimize import linear_sum_assignment  # slow to import

        fits = np.zeros((0, len(self._shifts)), bool)
        for runs in filter(None, sorted(by_day, key=len, reverse=True)):
            new = np.ones((len(runs), len(self._shifts)), bool)
            spent = np.append(self._least(fits), np.zeros(len(runs)))
            fits = np.vstack([fits, new])
            _, taken = linear_sum_assignment([self._least(fits & run) - spent for run in runs])
            fits[taken] &= runs
            unused = np.setdiff1d(np.arange(len(fits) - len(runs), len(fits)), taken)
            fits = np.delete(fits, unused, axis=0)
        return [self._shifts[np.where(fit, self._cost, np.inf).argmin()] for fit in fits]

    def _least(self, fit: np.ndarray) -> np.ndarray:
        return np.where(fit, self._cost, np.inf).min(axis=-1)

    def _fits(self, tours: Sequence[Tour]) -> Iterator[np.ndarray]:
        """Of the first tour, the first two and so on."""
        leaves = max(tours[0].start - tours[0].out, self._start.min())
        in_time = self._start <= leaves
        rested = np.isnan(self._rest_from) | self._may_rest(-np.inf, leaves)
        for number, tour in enumerate(tours):
            if number:
                free = tours[number - 1].end
                rested |= self._may_rest(free, tour.start - tour.approach)
                rested |= self._may_rest(free + tour.approach, tour.start)
            home = min(tour.end + tour.back, self._end.max())
            fit = in_time & (home <= self._end) & (rested | self._may_rest(home, np.inf))
            yield fit.any(axis=0)

    def _may_rest(self, start: float, end: float) -> np.ndarray:
        return np.minimum(end, self._rest_to) - np.maximum(start, self._rest_from) >= self._break

    def _parts(self, tour: Tour) -> list[Tour]:
        """A tour that no shift holds is halved; the dispatcher must then find another way."""
        if next(self._fits([tour])).any():
            return [tour]
        if tour.end - tour.start < 1:
            return []
        middle = (tour.start + tour.end) / 2
        halves = tour._replace(end=middle), tour._replace(start=middle, approach=0)
        return [part for half in halves for part in self._parts(half)]


def _days(
    run: Run, network: Network, files: VehicleFiles
) -> Iterator[list[tuple[str, list[Tour]]]]:
    """For each day, the type and the tours of each vehicle that has rides."""
    rides = run.read("requests", _RIDES).to_pandas().dropna(subset=["pickup_s", "dropoff_s"])
    rides["end_s"] = rides["dropoff_s"] + rides["dwell_s"] + files.settings.service.dwell_per_stop_s
    vehicles = run.read("vehicles", ["day", "vehicle_id", "type", "start_node"]).to_pandas()
    rides = rides.merge(vehicles.astype({"day": str}), on=["day", "vehicle_id"])
    for day, of_day in rides.sort_values("pickup_s").groupby("day"):
        drives = _Drives(network, date.fromisoformat(str(day)))
        yield [
            (str(own["type"].iloc[0]), _tours(own, drives, list(files.depots)))
            for _, own in of_day.groupby("vehicle_id")
        ]


class _Drives:
    def __init__(self, network: Network, day: date) -> None:
        self._network, self._day = network, day
        self._nodes = pd.Index(network.node_ids).astype(str)

    def minutes(self, source: object, target: object, at_s: float) -> float:
        """Between two nodes' ids, in the traffic of that time."""
        times, _ = self._network.roads(self._network.period(self._day, int(max(at_s, 0) // 3600)))
        ends = (np.array([self._nodes.get_loc(str(node))], np.int32) for node in (source, target))
        return float(times_of_pairs(times, *ends)[0]) / TICKS_PER_S / 60


def _tours(rides: pd.DataFrame, drives: _Drives, depots: list[str]) -> list[Tour]:
    """Of one vehicle's day. Depots are dealt anew to a roster, so the farthest counts."""
    is_first = ~(rides["pickup_s"] < rides["end_s"].cummax().shift())
    drawn = at = rides["start_node"].iloc[0]
    tours = []
    for _, own in rides.groupby(is_first.cumsum()):
        start, end = own["pickup_s"].iloc[0], own["end_s"].max()
        first, last = own["pickup_node"].iloc[0], own["dropoff_node"].iloc[own["end_s"].argmax()]
        approach = drives.minutes(at, first, start)
        out = max(drives.minutes(base, first, start) for base in depots or [drawn, at])
        back = max((drives.minutes(last, depot, end) for depot in depots), default=0)
        tours.append(Tour(start / 60, end / 60, approach, out, back))
        at = last
    return tours
