"""What only a whole data set shows about its times: stray dates, and rounding."""

from collections.abc import Mapping

import numpy as np

from fleetstudy.units import TICKS_PER_S

HANDFUL = 10
ROUNDINGS_S = (3600, 1800, 900, 600, 300, 60)
# Fewer round times than this may have been typed, and meant exactly.
MIN_ROWS_FOR_ROUNDING = 20
MIN_TIMES_FOR_COARSE_ROUNDING = 4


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


def rounding_s(common_step: int, rows: int, distinct_minutes: int) -> int:
    """What times were rounded to, or 0, given the ticks that divide them all."""
    if rows < MIN_ROWS_FOR_ROUNDING:
        return 0
    steps = ROUNDINGS_S if distinct_minutes >= MIN_TIMES_FOR_COARSE_ROUNDING else ROUNDINGS_S[-1:]
    return next((step for step in steps if common_step % (step * TICKS_PER_S) == 0), 0)
