"""The length and the travel times of each row of an edge table."""

from typing import NamedTuple

import numpy as np

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.graph import MEAN
from fleetstudy.network.limits import MAX_EDGE_S
from fleetstudy.network.readers.dialect import Dialect
from fleetstudy.network.readers.hourly import complete_periods, weekday_mean
from fleetstudy.network.readers.names import UNITS, Unit, letters, unit_in_name
from fleetstudy.network.readers.sheet import Sheet, listed
from fleetstudy.network.readers.speeds import (
    FASTEST_KMH,
    fill_speeds,
    report_assumed_speeds,
    tagged_speed_kmh,
)
from fleetstudy.settings.network import NetworkSettings

# Of the median edge: its length over the straight distance, and its speed.
_POSSIBLE_WINDING, _USUAL_WINDING = (0.7, 2.5), (0.9, 1.5)
_POSSIBLE_KMH = (1, 200)
_LONGEST_ROUNDED_TO_0_M = 100
_SETTING, _NAME = "network.units", "its name"


class _Choice(NamedTuple):
    unit: Unit
    given_by: str  # empty if the unit is assumed

    def __str__(self) -> str:
        reason = {"": " (assumed)", _NAME: ""}.get(self.given_by, f" (by {self.given_by})")
        return self.unit.label + reason


def edge_lengths_m(edges: Sheet, straight_m: np.ndarray, dialect: Dialect) -> np.ndarray:
    """The length that a row gives, or else the straight distance between its nodes."""
    given_m = np.full(len(edges), np.nan)
    if column := edges.filled_column("length"):
        given = edges.numbers(column, 0, 1e7, "a length of 0 or more")
        _check_zeros(edges, column, given, straight_m)
        choice = _length_unit(edges, column, _typical_ratio(given, straight_m), dialect)
        edges.note(column, f"length, in {choice}")
        given_m = given * choice.unit.size
    if missing := int(np.isnan(given_m).sum()):
        text = f"Of {len(edges):,} edges, {missing:,} have no length, and take the straight line."
        is_warning = dialect.has_lengths and 2 * missing > len(edges)
        (edges.account.warnings if is_warning else edges.account.facts).append(text)
    return np.where(np.isnan(given_m), straight_m, given_m)


def edge_seconds(
    edges: Sheet, length_m: np.ndarray, hours: dict[str, np.ndarray], dialect: Dialect
) -> tuple[dict[str, np.ndarray], dict[str, int]]:
    """Times by period, and counts of where they came from.

    The daily mean is the first that a row has of: a travel time, weekday hours, a speed.
    """
    mean_s = _given_seconds(edges, length_m, dialect)
    mean_s = np.where(np.isnan(mean_s), weekday_mean(hours, len(edges)), mean_s)
    untimed = np.isnan(mean_s)
    counts = {"edges_with_their_own_time": int((~untimed).sum())}
    if untimed.any():
        column = edges.filled_column("road_class")
        classes = edges.text(column).to_numpy() if column else np.full(len(edges), "", object)
        given_kmh = _given_kmh(edges, dialect)[untimed]
        speed_kmh, sources = fill_speeds(given_kmh, classes[untimed], edges.settings)
        mean_s[untimed] = 3.6 * length_m[untimed] / speed_kmh
        counts |= sources
        report_assumed_speeds(counts, edges.account, edges.settings, _speed_hint(edges))
    hours, gaps = complete_periods(hours, mean_s)
    return {MEAN: mean_s} | hours, counts | gaps


def _choose(quantity: str, column: str, settings: NetworkSettings, dialect: Dialect) -> _Choice:
    options = (
        (getattr(settings.units, quantity), _SETTING),
        (unit_in_name(quantity, column), _NAME),
        (dialect.units.get(quantity), dialect.stated_by),
        (next(iter(UNITS[quantity])), ""),
    )
    return next(_Choice(UNITS[quantity][key], given_by) for key, given_by in options if key)


def _speed_choice(edges: Sheet, column: str, dialect: Dialect) -> _Choice:
    """One setting serves both a speed and a limit, so then a unit in the name comes first."""
    own = unit_in_name("speed", column)
    if own and edges.filled_column("speed") and edges.filled_column("speed_limit"):
        return _Choice(UNITS["speed"][own], _NAME)
    return _choose("speed", column, edges.settings, dialect)


def _length_unit(edges: Sheet, column: str, ratio: float, dialect: Dialect) -> _Choice:
    """`ratio` is the typical number in the column for each straight metre."""
    choice = _choose("length", column, edges.settings, dialect)
    winding = ratio * choice.unit.size
    if np.isnan(winding) or _USUAL_WINDING[0] <= winding <= _USUAL_WINDING[1]:
        return choice
    problem = (
        f"read as {choice}, it is typically {_rough(winding)} times the straight distance between "
        "the nodes"
    )
    best = min(UNITS["length"], key=lambda key: abs(np.log(ratio * UNITS["length"][key].size)))
    is_possible = _POSSIBLE_WINDING[0] <= winding <= _POSSIBLE_WINDING[1]
    if is_possible and choice.given_by == _SETTING:
        return choice
    if is_possible or choice.given_by in (_SETTING, _NAME):
        edges.account.warnings.append(
            f"Check the unit of {column} (network.units.length) and the coordinate system "
            f"(data.network_crs): {problem}."
        )
        return choice
    unit = UNITS["length"][best]
    if best == dialect.short_length and _USUAL_WINDING[0] <= ratio * unit.size <= _USUAL_WINDING[1]:
        edges.account.warnings.append(
            f"{column} is read as {unit.label}, which fits the coordinates, though "
            f"{choice.given_by or 'the default'} says {choice.unit.label}. To confirm that, set "
            f"network.units.length={dialect.short_length}"
        )
        return _Choice(unit, "the coordinates")
    advice = (
        "Check the coordinate system (data.network_crs). If the lengths are in "
        f"{unit.label}, set network.units.length={best}"
    )
    if unit != choice.unit:
        as_read = next(key for key, other in UNITS["length"].items() if other == choice.unit)
        advice += f"; if they are right as read, set network.units.length={as_read}"
    if ratio < 1e-4:
        advice = "If the coordinates are plain metres, not degrees, set data.network_crs=local"
    raise FleetstudyError(f"{edges.name}, column {column}: {problem}. {advice}")


def _given_seconds(edges: Sheet, length_m: np.ndarray, dialect: Dialect) -> np.ndarray:
    column = edges.filled_column("travel_time")
    if column is None:
        return np.full(len(edges), np.nan)
    choice = _choose("time", column, edges.settings, dialect)
    size = choice.unit.size
    seconds = size * edges.numbers(column, 0, MAX_EDGE_S / size, "a time from 0 to one day")
    _check_zeros(edges, column, seconds, length_m)
    speed_kmh = 3.6 * _typical_ratio(length_m, seconds)
    if not choice.given_by and (speed_kmh < _POSSIBLE_KMH[0] or speed_kmh > _POSSIBLE_KMH[1]):
        units = UNITS["time"]
        best = min(units, key=lambda key: abs(np.log(speed_kmh / units[key].size / 35)))
        edges.fail(
            column,
            f"read as seconds, it gives a typical speed of {_rough(speed_kmh)} km/h. "
            f"If the times are in {units[best].label}, set network.units.time={best}",
        )
    edges.note(column, f"travel time, in {choice}")
    return seconds


def _check_zeros(edges: Sheet, column: str, values: np.ndarray, length_m: np.ndarray) -> None:
    """Exports write 0 for a value that they lack, which would make the edge free to drive."""
    if np.mean((values == 0) & (length_m > 0)) > 0.5:
        edges.fail(column, f"most rows hold 0. Fill them in. {edges.how_to_pass_over(column)}.")
    if count := int(((values == 0) & (length_m > _LONGEST_ROUNDED_TO_0_M)).sum()):
        edges.account.warnings.append(
            f"{column} is 0 for edges of over {_LONGEST_ROUNDED_TO_0_M} m ({count:,} of them), "
            "and is taken as it is. If 0 means unknown, leave those cells blank."
        )


def _given_kmh(edges: Sheet, dialect: Dialect) -> np.ndarray:
    speed_kmh = np.full(len(edges), np.nan)
    if column := edges.filled_column("speed"):
        given = edges.numbers(column, 0, FASTEST_KMH, f"a speed of up to {FASTEST_KMH}")
        edges.refuse(given == 0, column, "above 0; leave out the rows of closed roads")
        choice = _speed_unit(edges, column, given[given > 0], dialect)
        edges.note(column, f"speed, in {choice}")
        speed_kmh = given * choice.unit.size
    if np.isnan(speed_kmh).any() and (limits := edges.filled_column("speed_limit")):
        places, tags = edges.words(limits)
        choice = _speed_choice(edges, limits, dialect)
        # A bare `maxspeed` is km/h by OpenStreetMap's rule, and a tag may carry its own unit.
        if letters(limits) == "maxspeed":
            choice = choice._replace(given_by=choice.given_by or _NAME)
        elif not choice.given_by:
            bare = np.array([tagged_speed_kmh(tag) for tag in tags if tag[-1:].isdigit()])
            choice = _speed_unit(edges, limits, bare[bare > 0], dialect)
        edges.note(limits, f"speed limit, in {choice}")
        limit_kmh = np.array([tagged_speed_kmh(tag, choice.unit.size) for tag in tags])[places]
        speed_kmh = np.where(np.isnan(speed_kmh), limit_kmh, speed_kmh)
    return speed_kmh


def _speed_unit(edges: Sheet, column: str, speeds: np.ndarray, dialect: Dialect) -> _Choice:
    """The unit of a column of speeds. One that nothing states comes with a warning."""
    choice = _speed_choice(edges, column, dialect)
    if choice.given_by or not len(speeds):
        return choice
    # 13.89 is 50 km/h, and no one's speed in km/h.
    is_round = abs(speeds * 3.6 / 5 - np.rint(speeds * 3.6 / 5)) < 0.04
    is_whole = speeds == np.rint(speeds)
    if speeds.max() <= 45 and is_round.mean() > 0.8 and is_whole.mean() < 0.5:
        edges.account.warnings.append(
            f"{column} names no unit. It is read as m/s, in which values such as "
            f"{speeds[is_round & ~is_whole][0]:.4g} are round speeds in km/h. To confirm that, "
            "set network.units.speed=mps; otherwise set network.units.speed=kmh"
        )
        return _Choice(UNITS["speed"]["mps"], "its values")
    edges.account.warnings.append(
        f"{column} names no unit, and is read as km/h, with a median of {np.median(speeds):.3g}. "
        "To settle it, set network.units.speed=kmh or network.units.speed=mph or "
        "network.units.speed=mps"
    )
    return choice


def _speed_hint(edges: Sheet) -> str:
    unread = [column for column in edges.unread() if not edges.blank(column).all()]
    return (
        f" If one of {listed(unread)} holds it, name it as network.columns.speed or "
        "network.columns.travel_time."
        if unread
        else ""
    )


def _rough(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def _typical_ratio(above: np.ndarray, below: np.ndarray) -> float:
    usable = (above > 0) & (below > 0)
    return float(np.median(above[usable] / below[usable])) if usable.any() else np.nan
