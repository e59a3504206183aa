"""What to tell the user about prepared trips: what they are, and what was lost."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np

from fleetstudy.demand.reading.sorting import Spill, trips_by_day
from fleetstudy.demand.rows import Reason, day_of
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.settings.data import DataSettings
from fleetstudy.units import TICKS_PER_S

_MENDS = {
    "malformed_row": "Rows have more or fewer cells than the header: check delimiters and quotes.",
    "missing_time": "Check data.columns.time.",
    "unreadable_time": "Check data.columns.time, data.date_order and data.time_format.",
    "outside_dates": "Check data.first_day and data.last_day.",
    "stray_date": "Check the dates, or set data.keep_stray_dates=true.",
    "missing_location": "Name the columns that hold the places in data.columns.",
    "zero_coordinates": "Zero means that no position was recorded: use other columns or files.",
    "unreadable_location": "Coordinates must be decimal numbers.",
    "unknown_node": "The ids must be those of data.network; for zone ids, set data.zones.",
    "unknown_zone": "Check data.zones, and that data.zone_id names the ids that the trips use.",
    "outside_network": "Check that data.network covers the trips, or raise data.snap_m.",
    "same_node": "Check that origin and destination are different columns in data.columns.",
    "bad_passengers": "Passenger counts must be whole numbers: check data.columns.passengers.",
    "bad_limit": "Limits must be plain numbers of seconds, with no unit, up to a few hours.",
    "bad_exclusive_flag": "The exclusive column must hold yes or no, true or false, 1 or 0.",
}


def label(data: DataSettings, files: list[str], days: list[date], steps_s: set[int]) -> str:
    if data.name == "demo":
        return "Synthetic demand: three seeded weekdays of made-up commuting and leisure trips."
    if data.name == "manhattan":
        return (
            "Manhattan yellow-taxi trips (NYC TLC) of seven weekdays in spring 2016, with inferred "
            "dates. They stand in for the RTV paper's week of May 2013."
        )
    kind = "Trips" if data.name == "custom" else "NYC TLC trip records"
    sentence = f"{kind} from {_some(files)}, on {_dates(days)}."
    if rounded := sorted(steps_s - {0}):
        steps = " or ".join(f"{s // 60} min" if s % 60 == 0 else f"{s} s" for s in rounded)
        sentence += f" Times rounded to {steps} are spread over that interval."
    return sentence


def by_reason(counts: Iterable[np.ndarray]) -> dict[str, int]:
    total = sum(counts, np.zeros(max(Reason) + 1, np.int64))
    return {reason.name: int(total[reason]) for reason in Reason if total[reason]}


def trip_accounts(
    understood: dict[str, InputAccount],
    spills: list[Spill],
    days: list[int],
    lost: dict[str, np.ndarray],
) -> list[InputAccount]:
    """One account for each set of files that were read alike, with their rows and spans."""
    alike: dict[str, list[str]] = {}
    for file, account in understood.items():
        schema = repr((sorted(account.read.items()), sorted(account.passed_over)))
        alike.setdefault(schema, []).append(file)
    accounts = []
    for files in alike.values():
        own = [spill for spill in spills if spill.file in files]
        counts = trips_by_day(own)
        used = [day for day in days if day in counts]
        facts = [fact for file in files for fact in understood[file].facts]
        warnings = [warning for file in files for warning in understood[file].warnings]
        accounts.append(
            replace(
                understood[files[0]],
                source=_some(files),
                rows_used=sum(counts[day] for day in used),
                left_out=by_reason(lost[file] for file in files if file in lost),
                facts=[*_span(own, used), *dict.fromkeys(facts)],
                warnings=list(dict.fromkeys(warnings)),
            )
        )
    return accounts


def _span(spills: list[Spill], days: list[int]) -> list[str]:
    if not days:
        return []
    ticks = [tick for s in spills for day in s.hours.keys() & days for tick in s.hours[day]]
    first, last = (_clock(tick) for tick in (min(ticks), max(ticks)))
    return [f"Trips are on {_dates(list(map(day_of, days)))}, between {first} and {last}."]


def _clock(tick: int) -> str:
    return "{:02}:{:02}".format(*divmod(tick // TICKS_PER_S // 60, 60))


def _dates(days: list[date]) -> str:
    return f"{len(days)} days from {days[0]} to {days[-1]}" if len(days) > 1 else str(days[0])


def check_some_used(files: list[str], rows_used: int, left_out: dict[str, int]) -> None:
    if rows_used:
        return
    if not left_out:
        raise FleetstudyError(f"There are no trips in {_some(files)}: no row follows the header.")
    raise FleetstudyError(
        f"None of the {sum(left_out.values()):,} rows of {_some(files)} can be used: "
        + _causes(left_out)
    )


def loss_warnings(rows_used: int, left_out: dict[str, int], strays: list[date]) -> list[str]:
    warnings = []
    # Days that the settings exclude are no loss.
    lost = {reason: count for reason, count in left_out.items() if reason != "outside_dates"}
    if (total := sum(lost.values())) > rows_used:
        warnings.append(
            f"MORE THAN HALF OF THE ROWS WERE LEFT OUT ({total:,} of {total + rows_used:,}), so "
            f"results may not stand for the real demand: {_causes(lost)} See left_out.parquet."
        )
    if strays:
        warnings.append(
            f"Left out as stray dates, having very few trips: {_some(list(map(str, strays)))}. "
            "To simulate them, set data.keep_stray_dates=true."
        )
    return warnings


def _causes(left_out: dict[str, int]) -> str:
    ranked = sorted(left_out, key=lambda reason: -left_out[reason])
    counts = ", ".join(f"{left_out[reason]:,} {reason}" for reason in ranked)
    return f"{counts}. {_MENDS[ranked[0]]}"


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
