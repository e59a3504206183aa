"""What to tell the user about rows that were left out or repeated, and how to mend that."""

from collections import Counter

from fleetstudy.demand.reading.account import by_reason
from fleetstudy.demand.reading.advice import some
from fleetstudy.demand.reading.sorting import Repeats
from fleetstudy.demand.reading.spills import Spill
from fleetstudy.demand.rows import day_of
from fleetstudy.errors import FleetstudyError

_MENDS = {
    "repeated_file": "Check data.trips.",
    "malformed_row": "Rows have more or fewer cells than the header: check delimiters and quotes.",
    "total_row": "Give the rows that were summed.",
    "filtered_out": "Check data.keep_rows and data.drop_rows.",
    "zero_count": "Check data.columns.count.",
    "missing_time": "Check data.columns.time.",
    "unreadable_time": "Check data.columns.time, data.date_order and data.time_format. If one "
    "column of times has dates, a time to arrive by needs one too.",
    "outside_dates": "Check data.first_day and data.last_day.",
    "stray_date": "Years before 1971 or after 2099 stand for unknown times. Write the true dates, "
    "or times of day alone.",
    "missing_location": "Name the columns that hold the places in data.columns.",
    "zero_coordinates": "Zero means that no position was recorded: use other columns or files.",
    "unreadable_location": "Coordinates must be decimal numbers.",
    "unknown_node": "The ids must be those of data.network; for zone ids, set data.zones.",
    "unknown_zone": "Check data.zones, and that data.zone_id names the ids that the trips use.",
    "outside_network": "Check that data.network covers the trips, or raise data.snap_m.",
    "same_node": "Check that origin and destination are different columns in data.columns. A trip "
    "within a zone needs a zone of several nodes.",
    "bad_count": "Counts must be numbers from 0 up: check data.columns.count.",
    "bad_passengers": "Passenger counts must be whole numbers: check data.columns.passengers.",
    "bad_limit": "Limits must be plain numbers of seconds, and windows must end after the trip's "
    "time, and within a day of it. Use the 24-hour clock, and leave a cell empty for no window.",
    "bad_exclusive_flag": "The exclusive column must hold yes or no, true or false, 1 or 0.",
    "bad_booking": "A booking must be a time before its ride, and if it has a date, the ride needs "
    "one too: check data.columns.booked_at.",
    "bad_dwell": "Dwell times must be plain numbers, of at most an hour.",
    "bad_wheelchairs": "The wheelchairs column must hold whole numbers, yes or no, or wheelchair "
    "or ambulatory.",
}
_NO_LOSS = ("outside_dates", "filtered_out", "zero_count", "repeated_file", "total_row")
_NOTABLE_LOSS = 0.05


def check_some_used(files: list[str], spills: list[Spill], read: dict[str, str]) -> None:
    if any(spill.days for spill in spills):
        return
    if not any(spill.faulty for spill in spills):
        raise FleetstudyError(f"There are no trips in {some(files)}: no row follows the header.")
    left_out = by_reason(spill.lost_rows for spill in spills)
    raise FleetstudyError(
        f"None of the {sum(left_out.values()):,} rows of {some(files)} can be used: "
        + _causes(left_out)
        + "".join(f"\n- {column}: {meaning}" for column, meaning in read.items())
    )


def loss_warnings(spills: list[Spill], strays: set[int]) -> list[str]:
    """The rows of a demand table weigh as much as their counts."""
    warnings = []
    lost = by_reason(spill.lost_trips for spill in spills)
    lost = {reason: count for reason, count in lost.items() if reason not in _NO_LOSS}
    total = sum(lost.values())
    whole = total + round(sum(day.trips for spill in spills for day in spill.days.values()))
    if total and total >= _NOTABLE_LOSS * whole:
        things = "trips" if any(spill.is_table for spill in spills) else "rows"
        start = f"{total / whole:.0%} of the {things} were left out"
        if total > whole / 2:
            start = f"More than half of the {things} were left out".upper()
        warnings.append(
            f"{start} ({total:,} of {whole:,}), so results may not stand for the real demand: "
            f"{_causes(lost)} See left_out.parquet."
        )
    if uncounted := by_reason(spill.lost_rows for spill in spills).get("bad_count"):
        warnings.append(
            f"{uncounted:,} rows were left out as bad_count, with an unknown number of trips. "
            "Write a number for each count that is empty or suppressed, such as 2.5 for <5."
        )
    if strays:
        warnings.append(
            f"Left out as stray dates, having very few trips: {some(map(day_of, sorted(strays)))}. "
            "To simulate them, set data.keep_stray_dates=true."
        )
    return warnings


def repeat_warnings(repeats: list[Repeats]) -> list[str]:
    warnings = []
    if count := sum(len(rows) for day in repeats for rows in day.rows.values()):
        ids = ", ".join([name for day in repeats for name in day.ids][:3])
        warnings.append(
            f"{count:,} rows repeat the id, time and ends of another, such as {ids}, and were left "
            "out. To count them, add data.keep_repeats=true"
        )
    if shared := [name for day in repeats for name in day.shared_ids][:3]:
        warnings.append(
            f"Different trips of one day share an id, such as {', '.join(shared)}. All are used."
        )
    overlaps = sum((day.overlaps for day in repeats), Counter[tuple[str, str]]())
    for files, count in overlaps.most_common(3):
        warnings.append(
            f"{' and '.join(files)} have {count:,} trips in common, to the second, which count "
            "twice. If the exports overlap, cut one, or give the trips ids."
        )
    return warnings


def _causes(left_out: dict[str, int]) -> str:
    ranked = sorted(left_out, key=lambda reason: -left_out[reason])
    counts = ", ".join(f"{left_out[reason]:,} {reason}" for reason in ranked)
    return f"{counts}. {_MENDS[ranked[0]]}"
