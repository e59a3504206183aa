"""What a file's times were rounded to, which only all of them together show."""

import numpy as np

from fleetstudy.demand.reading.advice import choices, some
from fleetstudy.demand.reading.spills import Spill, by_file
from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.data import DataSettings

# Steps in minutes, with the share of times that must fall on them. In TLC's older files, one of
# the meters' makers rounds to the minute and the other does not.
_SHARES = {60: 0.9, 30: 0.9, 15: 0.9, 10: 0.9, 5: 0.9, 1: 0.95}
# Fewer round times than this may have been typed, and meant exactly.
_FEWEST_ROWS = 20
_FEWEST_TIMES_FOR_COARSE_STEPS = 4


def roundings_s(spills: list[Spill], data: DataSettings) -> dict[str, int]:
    """The step of each file, or 0. Raises FleetstudyError if counts cover unclear intervals."""
    files = by_file(spills)
    if data.time_step_s is not None:
        return dict.fromkeys(files, data.time_step_s)
    tables = [file for file, own in files.items() if any(s.is_table and s.timed for s in own)]
    steps = {file: _step_s(own, is_table=False) for file, own in files.items()}
    if tables:
        pooled = [spill for file in tables for spill in files[file]]
        steps |= dict.fromkeys(tables, step := _step_s(pooled, is_table=True))
        _check_intervals_meet(tables, pooled, step)
    return steps


def rounding_warnings(spills: list[Spill], steps_s: dict[str, int]) -> list[str]:
    """Of files in which many times, yet too few to spread them, are on the quarter hour."""
    warnings = []
    for file, own in by_file(spills).items():
        timed, on_quarters = sum(spill.timed for spill in own), _by_minute(own)[::15].sum()
        if steps_s[file] < 300 and timed >= _FEWEST_ROWS and on_quarters > timed / 3:
            warnings.append(
                f"{on_quarters / timed:.0%} of the times in {file} are on a quarter hour, so those "
                "riders ask together, and pool easily. If times were rounded, add "
                "data.time_step_s=900"
            )
    return warnings


def _step_s(spills: list[Spill], is_table: bool) -> int:
    timed, by_minute = sum(spill.timed for spill in spills), _by_minute(spills)
    if timed < _FEWEST_ROWS and not is_table:
        return 0
    coarse = is_table or np.count_nonzero(by_minute) >= _FEWEST_TIMES_FOR_COARSE_STEPS
    steps = list(_SHARES) if coarse else [1]
    return next((60 * s for s in steps if by_minute[::s].sum() >= _SHARES[s] * timed), 0)


def _by_minute(spills: list[Spill]) -> np.ndarray:
    return np.sum([spill.on_the_minute for spill in spills], axis=0)


def _check_intervals_meet(files: list[str], spills: list[Spill], step_s: int) -> None:
    """Counts at 07:00, 10:00 and 16:00 may be those of three hours, or of whole periods."""
    minutes = np.flatnonzero(_by_minute(spills))
    if step_s >= 1800 and step_s // 60 not in np.diff(minutes):
        starts = some(f"{minute // 60:02}:{minute % 60:02}" for minute in minutes)
        raise FleetstudyError(
            choices(
                f"{some(files)}: it is unclear how long the counts at {starts} last. Give each "
                "row's end in a column named until, or write its period as 07:00-09:00.",
                (f"If each covers {step_s // 60} minutes", f"data.time_step_s={step_s}"),
            )
        )
