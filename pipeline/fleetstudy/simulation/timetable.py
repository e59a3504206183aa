"""When each day of a run opens and closes, on the run's one clock."""

from bisect import bisect_right
from datetime import date

from fleetstudy.network.prepared import Network
from fleetstudy.settings.data import DemandSettings
from fleetstudy.units import DAY, HOUR, NEVER, ticks


class Timetable:
    """Days lie end to end, whatever their dates. A day opens with its warm-up."""

    def __init__(self, demand: DemandSettings, days: list[date]) -> None:
        self.days = days
        start, end = ticks(demand.start_hour * 3600), ticks(demand.end_hour * 3600)
        opens = start - ticks(demand.warm_up_s)
        # The clock is never negative, so a warm-up on the eve needs a day before the first.
        first = DAY if opens < 0 else 0
        self.midnights = [first + index * DAY for index in range(len(days))]
        self.starts = [midnight + start for midnight in self.midnights]
        self.closes = [midnight + end for midnight in self.midnights]
        # A later day warms up for no longer than the service was closed.
        self.opens = [first + opens] + [m + max(opens, end - DAY) for m in self.midnights[1:]]
        self._closings = [*sorted(set(self.closes) - set(self.opens)), NEVER]
        self._turns = sorted([*self.opens, *self._closings])

    def is_open(self, time: int) -> bool:
        return time < self.closes[bisect_right(self.opens, time) - 1]

    def next_closing(self, time: int) -> int:
        return self._closings[bisect_right(self._closings, time)]

    def next_opening_or_closing(self, time: int) -> int:
        return self._turns[bisect_right(self._turns, time)]

    def handover(self, index: int) -> int:
        """When a day gives way to the next: at midnight, unless the service is open then."""
        return min(max(self.midnights[index + 1], self.closes[index]), self.opens[index + 1])

    def traffic(self, network: Network, time: int) -> str:
        index = max(bisect_right(self.midnights, time) - 1, 0)
        return network.period(self.days[index], (time - self.midnights[index]) // HOUR)
