"""Dates that only a whole data set shows to be faults."""

from collections.abc import Mapping

import numpy as np

from fleetstudy.demand.reading.spills import Spill, by_file, rows_by_day
from fleetstudy.units import DAY, HOUR

HANDFUL = 10
_NIGHT_ENDS = 8  # o'clock
_LONGEST_LULL = 4 * HOUR


def stray_days(trips_by_day: Mapping[int, int]) -> set[int]:
    """The days that look like faults of a clock rather than days of service.

    Such a day has under 1% of a typical day's trips; or under a quarter, over a week from any
    fuller day; or it is among a handful of trips half a year away from all the others.
    """
    if not trips_by_day:
        return set()
    days = np.array(sorted(trips_by_day))
    counts = np.array([trips_by_day[day] for day in days])
    # The day of the median trip, which any number of nearly empty days leaves unmoved.
    ranked = np.sort(counts)
    typical = ranked[np.searchsorted(np.cumsum(ranked), counts.sum() / 2)]
    full = days[counts >= typical / 4]
    near_full = np.searchsorted(full, days + 7, "right") > np.searchsorted(full, days - 7)
    season = np.cumsum(np.diff(days, prepend=days[0]) > 180)
    in_season = np.bincount(season, counts)[season]
    remote = (in_season < HANDFUL) & (in_season < in_season.max() / 10)
    stray = (counts < typical / 100) | ~near_full | remote
    return set() if stray.all() else set(days[stray].tolist())


def find_strays(spills: list[Spill]) -> set[int]:
    """Days that are stray in the whole and in each file: a small file beside a big one stays."""
    strays = stray_days(rows_by_day(spills))
    for own in by_file(spills).values():
        counts = rows_by_day(own)
        if counts.total() >= HANDFUL:
            strays -= counts.keys() - stray_days(counts)
    return {day for day in strays if day - 1 in strays or not _ends_the_eve(spills, day)}


def _ends_the_eve(spills: list[Spill], day: int) -> bool:
    """Whether a date's trips are the last of the day before, in a service that closes at night."""
    own, eve = ([s.days[d] for s in spills if d in s.days] for d in (day, day - 1))
    if not eve or max(part.last_tick for part in own) >= _NIGHT_ENDS * HOUR:
        return False
    lull = DAY + min(part.first_tick for part in own) - max(part.last_tick for part in eve)
    open_hours = frozenset().union(*(part.hours for part in eve))
    return lull <= _LONGEST_LULL and not open_hours.issuperset(range(_NIGHT_ENDS))
