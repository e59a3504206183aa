"""What to tell the user about prepared trips: what they are, and what was assumed."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np

from fleetstudy.demand.reading.advice import some
from fleetstudy.demand.reading.spills import Spill, rows_by_day
from fleetstudy.demand.rows import Note, Reason, day_of
from fleetstudy.files.account import InputAccount
from fleetstudy.settings.data import DataSettings
from fleetstudy.units import TICKS_PER_S

_NOTES = {
    Note.other_time: "have no time of their own, and take that of another column",
    Note.no_passengers: "have no passenger count, and count as one rider",
    Note.no_limit: "leave a limit empty, and take that of the service",
    Note.requested_ahead: "were requested over an hour ahead, and run on demand at their pick-up "
    "time. To plan ahead for them, name the time of the request in data.columns.booked_at",
    Note.booked: "were booked ahead",
    Note.booked_late: "were booked after their time, and run on demand from the booking",
    Note.arrive_by: "have only a time to arrive by",
    Note.wheelchair: "have a wheelchair",
    Note.more_wheelchairs: "have more wheelchairs than passengers, and count as one rider for each "
    "wheelchair. If the passengers are only those who walk, add the wheelchairs to that column",
    Note.wider_zone: "have an empty end, for which their zone or wider area stands in",
    Note.other_place: "have an empty end, for which another column's point or node stands in. "
    "If those are centroids, pooling looks easier than it is",
}
_ALWAYS_WARNED = Note.requested_ahead | Note.more_wheelchairs | Note.wider_zone | Note.other_place
_NOT_ASSUMED = Note.booked | Note.arrive_by | Note.wheelchair


def label(
    data: DataSettings, files: list[str], days: list[date] | None, steps_s: set[int], is_table: bool
) -> str:
    """`days` is None for trips without dates."""
    if data.name == "demo":
        return "Synthetic demand: three weekdays of made-up commuting and leisure trips."
    if data.name == "manhattan":
        return (
            "Manhattan yellow-taxi trips (NYC TLC) of seven weekdays in spring 2016, with inferred "
            "dates. They stand in for the week of May 2013 that Alonso-Mora et al. (2017) studied."
        )
    if data.name == "chattanooga":
        return (
            "Paratransit trips in Chattanooga in 2021 (Sivagnanam et al. 2022). Their days have "
            f"only numbers, and are dated from {data.typical_day}."
        )
    when = _dates(days) if days else f"typical days (dated from {data.typical_day})"
    if is_table:
        return f"Trips drawn at random from the counts in {some(files)}, on {when}."
    kind = "Trips" if data.name == "custom" else "NYC TLC trip records"
    return " ".join([f"{kind} from {some(files)}, on {when}.", *_rounding(steps_s)])


def by_reason(counts: Iterable[np.ndarray]) -> dict[str, int]:
    total = sum(counts, np.zeros(max(Reason) + 1))
    return {reason.name: round(total[reason]) for reason in Reason if total[reason]}


def trip_accounts(
    understood: dict[str, InputAccount],
    spills: list[Spill],
    days: list[int],
    lost: dict[str, np.ndarray],
    steps_s: dict[str, int],
) -> list[InputAccount]:
    """One account for each set of files that were read alike, with their rows and spans."""
    alike: dict[str, list[str]] = {}
    for file, account in understood.items():
        schema = repr((sorted(account.read.items()), sorted(account.passed_over)))
        alike.setdefault(schema, []).append(file)
    accounts = []
    for files in alike.values():
        own = [spill for spill in spills if spill.file in files]
        left_out = by_reason(lost[file] for file in files if file in lost)
        read = rows_by_day(own).total() + sum(spill.faulty for spill in own)
        facts = _span(own, set(days)) + _rounding({steps_s.get(file, 0) for file in files})
        facts += [fact for file in files for fact in understood[file].facts]
        warnings = [warning for file in files for warning in understood[file].warnings]
        kept = rows_by_day(own).total()
        for note, count in sum((spill.notes for spill in own), Counter[Note]()).items():
            is_mostly_assumed = count > kept / 2 and note not in _NOT_ASSUMED
            said = warnings if note in _ALWAYS_WARNED or is_mostly_assumed else facts
            said.append(f"{count:,} of {kept:,} rows of {some(files)} {_NOTES[note]}.")
        accounts.append(
            replace(
                understood[files[0]],
                source=some(files),
                rows_used=read - sum(left_out.values()),
                left_out=left_out,
                facts=list(dict.fromkeys(facts)),
                warnings=list(dict.fromkeys(warnings)),
            )
        )
    return accounts


def _span(spills: list[Spill], days: set[int]) -> list[str]:
    parts = [(day, part) for spill in spills for day, part in spill.days.items() if day in days]
    if not parts:
        return []
    dates = _dates([day_of(day) for day in sorted({day for day, _ in parts})])
    first, last = min(p.first_tick for _, p in parts), max(p.last_tick for _, p in parts)
    facts = [f"Trips are on {dates}, between {_clock(first)} and {_clock(last)}."]
    if any(spill.is_table for spill in spills):
        trips = sum(part.trips for _, part in parts)
        facts.append(f"The rows used count {f'{trips:,.1f}'.removesuffix('.0')} trips.")
    return facts


def _rounding(steps_s: set[int]) -> list[str]:
    steps = [f"{s // 60} min" if s % 60 == 0 else f"{s} s" for s in sorted(steps_s - {0})]
    return [f"Times rounded to {' or '.join(steps)} are spread over that interval."] * bool(steps)


def _clock(tick: int) -> str:
    return "{:02}:{:02}".format(*divmod(tick // TICKS_PER_S // 60, 60))


def _dates(days: list[date]) -> str:
    return f"{len(days)} days from {days[0]} to {days[-1]}" if len(days) > 1 else str(days[0])
