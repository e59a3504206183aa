"""The day and hours that a replay shows, and their records."""

import re
from dataclasses import dataclass
from math import ceil, floor, isfinite

import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.report.choosing import require_day
from fleetstudy.results.store.manifests import Run
from fleetstudy.schema import RUN_OUT_HOURS
from fleetstudy.settings.hours import clock_hours, on_the_clock
from fleetstudy.units import DAY_S

Time = str | float | None
_HOUR_S = 3600
_DOTTED_CLOCK = re.compile(r"\d\d?\.(?!00|25)[0-5]\d")  # 7.30 is seldom meant as 7:18
_MOMENTS = {"request_s", "assigned_s", "pickup_s", "dropoff_s", "cancel_s", "start_s", "end_s"}
_MOMENTS |= {"arrive_s"}


@dataclass(frozen=True)
class Span:
    """Times are seconds from the midnight of `day`."""

    run: Run
    day: str
    start_s: float
    end_s: float

    def __str__(self) -> str:
        return f"{self.day}, {self.hours}"

    @property
    def hours(self) -> str:
        if self.start_s < DAY_S:
            return _hours_in_words(self.start_s, self.end_s)
        return f"{_hours_in_words(self.start_s - DAY_S, self.end_s - DAY_S)} of the next morning"

    def read(self, table: str, columns: list[str]) -> pd.DataFrame:
        """The day's rows and, as a ride may pass midnight, those of the run's days beside it."""
        index, parts = self.run.days.index(self.day), []
        for other in range(max(index - 1, 0), min(index + 2, len(self.run.days))):
            rows = _read_day(self.run, self.run.days[other], table, columns)
            rows[[name for name in columns if name in _MOMENTS]] += (other - index) * DAY_S
            parts.append(rows)
        return pd.concat(parts, ignore_index=True)

    def vehicles(self, columns: list[str]) -> pd.DataFrame:
        rows = _read_day(self.run, self.day, "vehicles", ["vehicle_id", *columns])
        return rows.set_index("vehicle_id").sort_index()


def choose_span(runs: list[Run], day: str | None, start: Time, end: Time) -> Span:
    """An hour, unless both ends are given. What is left open is settled by the most requests."""
    start_s, end_s = _seconds(start, "--from"), _seconds(end, "--until")
    days = {own: run for run in runs for own in run.days}
    if day is not None:
        require_day(runs, day)
    spans = []
    for own in [day] if day else days:
        asked = _read_day(days[own], own, "requests", ["request_s", "warm_up"])
        times = asked.loc[~asked["warm_up"], "request_s"]
        if start_s is None and end_s is None:
            hours = (times // _HOUR_S).mode()
            busiest = _HOUR_S * (hours[0] if len(hours) else floor(days[own].hours[0]))
            span = _within_records(days[own], own, times, busiest, busiest + _HOUR_S)
        else:
            span = _within_records(days[own], own, times, *_placed(days[own], start_s, end_s))
        spans.append((times.between(span.start_s, span.end_s, "left").sum(), span))
    _, span = max(spans, key=lambda pair: (pair[0], pair[1].end_s - pair[1].start_s))
    if span.end_s <= span.start_s:
        wanted = _hours_in_words(*_placed(span.run, start_s, end_s))
        simulated = _hours_in_words(*(hour * _HOUR_S for hour in span.run.hours))
        nothing = "Nothing, or only the warm-up," if span.run.warm_up_s else "Nothing"
        raise FleetstudyError(
            f"{nothing} was simulated from {wanted}. Choose --from and --until within {simulated}."
        )
    return span


def _read_day(run: Run, day: str, table: str, columns: list[str]) -> pd.DataFrame:
    rows = run.read(table, ["day", *columns], [("day", "==", day)]).to_pandas()
    return rows.loc[rows["day"] == day, columns]  # a derived table comes unfiltered


def _seconds(time: Time, option: str) -> float | None:
    if time is None:
        return None
    try:
        hours = clock_hours(str(time))
        hours = float(time) if hours is None else hours
    except TypeError, ValueError:
        hours = -1
    if isinstance(time, str) and _DOTTED_CLOCK.fullmatch(time):
        read, meant = on_the_clock(hours), time.replace(".", ":")
        raise FleetstudyError(f"{option} {time} would be {read}. Write that, or {meant}.")
    if not isfinite(hours) or not 0 <= hours <= 48:
        raise FleetstudyError(f"{option} {time} is not a time of day. Write it as 7:30, or 7.5.")
    return round(hours * _HOUR_S)


def _placed(run: Run, start_s: float | None, end_s: float | None) -> tuple[float, float]:
    """Clock times on the operating day, on which 1:00 may come after 23:00."""
    opens, closes = run.hours[0] * _HOUR_S, (run.hours[1] + RUN_OUT_HOURS) * _HOUR_S
    start = (end_s or DAY_S) - _HOUR_S if start_s is None else start_s
    end = start + _HOUR_S if start_s is None or end_s is None else end_s
    if end <= start and (end + DAY_S > closes or end == start):
        raise FleetstudyError(
            f"--until {on_the_clock(end / _HOUR_S)} must be later than "
            f"--from {on_the_clock(start / _HOUR_S)}."
        )
    end += DAY_S * (end < start)
    is_next_morning = end <= opens and start + DAY_S < closes
    return start + DAY_S * is_next_morning, end + DAY_S * is_next_morning


def _within_records(run: Run, day: str, asked: pd.Series, start_s: float, end_s: float) -> Span:
    """Cut to the simulated hours, and any rides just before them and driving or charging after."""
    opens, closes = (round(hour * _HOUR_S) for hour in run.hours)
    if start_s < opens and len(asked):
        opens = min(opens, 60 * floor(asked.min() / 60))
    for table in ("legs", "charges") if end_s > closes else ():
        if len(ends := _read_day(run, day, table, ["end_s"])["end_s"]):
            closes = max(closes, 60 * ceil(ends.max() / 60))
    return Span(run, day, max(start_s, opens), min(end_s, closes))


def _hours_in_words(start_s: float, end_s: float) -> str:
    return f"{on_the_clock(start_s / _HOUR_S)} to {on_the_clock(end_s / _HOUR_S)}"
