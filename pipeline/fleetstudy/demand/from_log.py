"""One date's trips from a log: its own, thinned or added to, or a new day like it."""

import itertools
from collections.abc import Callable, Iterator
from datetime import date

import numpy as np

from fleetstudy.demand.chance import Chance, check_number, drawn_number
from fleetstudy.demand.new_ends import move_ends
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.demand.rows import REUSE_STEP, Columns, before_hour, in_hour, joined, take
from fleetstudy.settings.data import DemandSettings
from fleetstudy.units import HOUR

TripsOf = Callable[[date], Columns]

_DAYS_TO_REDRAW_FROM = 7
_TRIP_STREAM = 0


def wanted_by_hour(day: Columns, demand: DemandSettings, chance: Chance) -> np.ndarray:
    """At the scale, of which each trip takes the service with the chance `demand.share`."""
    wanted = _scaled_by_hour(day, demand)
    check_number(wanted.sum() * demand.share, chance.day, demand)
    if demand.share == 1:
        return wanted
    from scipy.stats import binom  # slow to import

    # By the quantile, so that a larger share never has fewer.
    return binom.ppf(1 - chance.stream("number").random(24), wanted, demand.share).astype(np.int64)


def lenders(days: list[date], day: date) -> list[date]:
    """The day itself, then days of its kind (weekday or weekend), nearest first, then the rest."""
    return sorted(days, key=lambda other: (not _are_alike(other, day), abs(other - day)))


def redrawn_from(days: list[date], day: date) -> list[date]:
    return [other for other in lenders(days, day) if _are_alike(other, day)][:_DAYS_TO_REDRAW_FROM]


def days_used(trips: PreparedTrips, day: date, demand: DemandSettings) -> Iterator[date]:
    """The day, and those that lend it trips at this scale."""
    lacking = _scaled_by_hour(trips.trips_of(day), demand)
    for lender in lenders(trips.days, day):
        yield lender
        lacking -= np.diff(before_hour(trips.trips_of(lender)))
        if not (lacking > 0).any():
            return


def take_hour(
    trips: PreparedTrips, trips_of: TripsOf, hour: int, wanted: int, chance: Chance
) -> Columns:
    """Take that hour of one day after another until `wanted` trips are found.

    Each turn has its own random stream, so a larger number keeps the trips of a smaller one.
    """
    parts = []
    for turn, lender in enumerate(_in_turn(trips.days, chance.day)):
        rng = np.random.default_rng([chance.seed, chance.day.toordinal(), hour, _TRIP_STREAM, turn])
        part = in_hour(trips_of(lender), hour)
        part = take(part, rng.permutation(len(part["tick"])))
        reused = turn >= len(trips.days)
        step = np.maximum(part["step"], REUSE_STEP if reused else 1)
        part["tick"] = part["tick"] // step * step + (rng.random(len(step)) * step).astype(np.int32)
        if reused:  # the hour keeps its profile, and a trip's copies lie all over it
            part["tick"] = rng.permutation(part["tick"])
        _give_nodes(trips, part, rng, move=reused)
        parts.append(take(part, slice(wanted)))
        wanted -= len(step)
        if wanted <= 0:
            break
    return joined(parts) if len(parts) > 1 else parts[0]


def _in_turn(days: list[date], day: date) -> Iterator[date]:
    """The lenders, over and over. Most hours need no more than the day itself."""
    yield day
    yield from itertools.islice(itertools.cycle(lenders(days, day)), 1, None)


def redrawn_by_hour(day: Columns, demand: DemandSettings, chance: Chance) -> np.ndarray:
    """The numbers of a new day, whose means are those of `day`."""
    own = np.diff(before_hour(day))
    mean = own.sum() * demand.scale * demand.share
    check_number(mean, chance.day, demand)
    return chance.stream("hours").multinomial(drawn_number(mean, demand, chance), own / own.sum())


def redraw_hour(
    trips: PreparedTrips, trips_of: TripsOf, hour: int, wanted: int, chance: Chance
) -> Columns:
    """Logged trips of that hour on the days most alike, with new times and ends near the old."""
    pool = joined([in_hour(trips_of(day), hour) for day in redrawn_from(trips.days, chance.day)])
    rng, size, parts = chance.stream("trips", hour), len(pool["tick"]), [take(pool, slice(0))]
    # In turns without repeats, since an end would move to its own copy, which is nearest.
    for done in range(0, wanted, max(size, 1)):
        part = take(pool, rng.permutation(size)[: wanted - done])
        part["tick"] = hour * HOUR + rng.integers(HOUR, size=len(part["tick"]), dtype=np.int32)
        _give_nodes(trips, part, rng, move=True)
        parts.append(part)
    return joined(parts)


def _scaled_by_hour(day: Columns, demand: DemandSettings) -> np.ndarray:
    return np.diff(np.floor(before_hour(day) * demand.scale + 0.5).astype(np.int64))


def _are_alike(day: date, other: date) -> bool:
    return (day.weekday() >= 5) == (other.weekday() >= 5)


def _give_nodes(trips: PreparedTrips, part: Columns, rng: np.random.Generator, move: bool) -> None:
    """Replace zones by nodes, and with `move` the other ends by new ones."""
    in_zones = np.array([part["origin"], part["destination"]]) < 0
    if in_zones.any():
        _place_in_zones(part, *trips.zone_nodes(), rng)
    if move and not in_zones.all():
        ends = np.stack([part["origin"], part["destination"]])
        moved = np.where(in_zones, ends, move_ends(ends, *trips.node_points(), rng))
        part["origin"], part["destination"] = np.where(moved[0] == moved[1], ends, moved)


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
