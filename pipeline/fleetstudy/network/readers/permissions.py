"""Which rows of an edge table the fleet may drive, and where it may not stop."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.layout import normalise
from fleetstudy.network.readers.advice import listing
from fleetstudy.network.readers.dialect import Dialect
from fleetstudy.network.readers.osm_tags import (
    CAR_KEYS,
    MOTORWAYS,
    OPEN_AIR,
    access_keys,
    allows,
    is_known_access,
)
from fleetstudy.network.readers.sheet import Sheet, listed
from fleetstudy.network.readers.speeds import tag_values

CAR_USES = {
    *("auto", "autos", "automobile", "car", "cars", "all", "sov", "drive", "driving"),
    *("motorcar", "motor_vehicle", "vehicle", "passenger"),
}
OTHER_USES = {
    *("walk", "walking", "pedestrian", "ped", "foot", "bike", "bicycle", "cycle", "none"),
    *("bus", "taxi", "psv", "pt", "transit", "rail", "railway", "train", "tram", "light_rail"),
    *("subway", "metro", "ferry", "ship", "aeroway", "truck", "hgv", "freight", "emergency"),
    *("hov", "hov2", "hov3", "parking", "shoulder"),
}
# OpenStreetMap's classes, then those of transport models.
CLOSED_CLASSES = {
    *("footway", "steps", "path", "cycleway", "pedestrian", "bridleway", "corridor", "elevator"),
    *("escalator", "platform", "construction", "proposed", "planned", "abandoned", "razed"),
    *("raceway", "track", "busway", "bus_guideway", "via_ferrata"),
    *("footpath", "sidewalk", "crosswalk", "walkway", "stairs", "bikeway", "bike_path", "trail"),
    *("shared_use_path", "walk", "bike", "rail", "railway", "tram", "subway", "aeroway"),
}
FAST_CLASSES = MOTORWAYS | {"freeway", "interstate", "ramp", "on_ramp", "off_ramp", "freeway_ramp"}


def split_uses(cell: str) -> list[str]:
    return [use for part in re.split(r"[,;|/\s]+", cell) if (use := normalise(part))]


def classes_in(cell: str) -> set[str]:
    """The classes in a cell: OSMnx lists those of the ways that it merged."""
    return {normalise(value.removeprefix("highway.")) for value in tag_values(cell)}


def closed_rows(edges: Sheet, dialect: Dialect) -> dict[str, np.ndarray]:
    """The rows that are not driven, by reason."""
    closed = {}
    is_granted, is_barred = _by_access(edges)
    # GMNS's NONE is a value, unless it fills the column as a word for empty.
    column = edges.column("allowed_uses")
    if column and (len(edges.words(column)[1]) > 1 or not edges.blank(column).all()):
        wanted = ", ".join(["cars", *edges.settings.open_to])
        edges.note(column, f"who may use the road; driven if open to {wanted}")
        is_open = _by_uses(edges, column, dialect)
        is_granted |= is_open & ~edges.blank(column)
        closed["not_open_to_cars"] = ~is_open
    if column := edges.filled_column("road_class"):
        edges.note(column, "road class")
        speeds = edges.settings.class_speeds_kmh
        barred = {name for name in CLOSED_CLASSES if speeds.get(name) is None}
        barred -= {"busway"} if "bus" in edges.settings.open_to else set()
        by_class = _each(edges, column, lambda cell: bool(classes_in(cell) & barred))
        closed["class_not_for_cars"] = by_class & ~is_granted
    closed["no_access"] = is_barred
    if column := edges.filled_column("closed"):
        edges.note(column, "whether the road is closed")
        closed["closed"] = edges.yes_or_no(column)
    return closed


def no_stopping(edges: Sheet) -> np.ndarray:
    """The rows that are motorways or tunnels."""
    barred = np.zeros(len(edges), bool)
    if column := edges.filled_column("road_class"):
        barred |= _each(edges, column, lambda cell: classes_in(cell) <= FAST_CLASSES)
    if column := edges.filled_column("tunnel"):
        edges.note(column, "tunnel, where no rider gets in or out")
        yes, is_word = edges.flags(column)
        barred |= yes | (is_word & _each(edges, column, lambda c: not classes_in(c) <= OPEN_AIR))
    return barred


def connectors(edges: Sheet, word: str) -> np.ndarray:
    """The rows whose class has `word` in it."""
    column = edges.filled_column("road_class")
    return _each(edges, column, lambda cell: word in cell) if column else np.zeros(len(edges), bool)


def _each(edges: Sheet, column: str, test: Callable[[str], bool]) -> np.ndarray:
    places, cells = edges.words(column)
    return np.array([test(cell) for cell in cells], bool)[places]


def _by_uses(edges: Sheet, column: str, dialect: Dialect) -> np.ndarray:
    settings = edges.settings
    avoided = set(map(normalise, settings.avoid_uses))
    wanted = (CAR_USES - avoided) | set(map(normalise, settings.open_to))
    places, cells = edges.words(column)
    uses = [_with_members(split_uses(cell), dialect.use_groups) for cell in cells]
    is_open = np.array([bool(some & wanted) for some in uses])
    unsaid = edges.blank(column) & (edges.text(column).str.lower() != "none").to_numpy(bool)
    unknown = {use for some in uses if not some & wanted for use in some}
    unknown -= OTHER_USES | avoided | set(dialect.use_groups) | {"na", "n", "a", "nan", "null"}
    if unknown and not (dialect.any_use_is_known and is_open.any()):
        names = sorted(unknown)[:30]
        raise FleetstudyError(
            f"{edges.name}, column {column}: some roads are only for {listed(names)}. If the "
            f"fleet may drive those, set {listing('open_to', [*settings.open_to, *names])}; "
            f"if not, set {listing('avoid_uses', [*settings.avoid_uses, *names])}"
        )
    named = [*settings.open_to, *settings.avoid_uses]
    if absent := [use for use in named if not any(normalise(use) in some for some in uses)]:
        edges.account.facts.append(f"No road lists {listed(absent)} in {column}.")
    reserved = {use for some in uses if not some & wanted for use in some} & {"taxi", "bus"}
    if reserved - avoided:
        edges.account.facts.append(
            f"To drive the roads reserved for {' or '.join(sorted(reserved))} too, set "
            f"{listing('open_to', [*settings.open_to, *sorted(reserved)])}"
        )
    return is_open[places] | unsaid


def _with_members(uses: list[str], groups: dict[str, list[str]]) -> set[str]:
    found, pending = set(), list(uses)
    while pending:
        if (use := pending.pop()) not in found:
            found.add(use)
            pending += groups.get(use, [])
    return found


def _by_access(edges: Sheet) -> tuple[np.ndarray, np.ndarray]:
    """Which rows OpenStreetMap's access tags open to the fleet by name, and which they close."""
    granted, is_open = np.zeros((2, len(edges)), bool)
    for keys in access_keys(edges.settings.open_to):
        allowed = np.ones(len(edges), bool)
        for key in reversed(keys):
            column = edges.column("access") if key == "access" else edges.find(key)
            if column is None or column in edges.for_reference or edges.blank(column).all():
                continue
            yes, is_word = edges.flags(column)
            unknown = is_word & ~_each(edges, column, is_known_access)
            if key != "access" and _is_no_tag(edges, column, unknown):
                continue
            if column not in edges.account.read:
                _report_unknown_access(edges, column, unknown)
            edges.note(column, "access")
            says = yes | (is_word & _each(edges, column, partial(_allows_all_parts, keys)))
            allowed = np.where(edges.blank(column), allowed, says)
            if key not in CAR_KEYS[1:]:
                granted |= says
        is_open |= allowed
    return granted, ~is_open


def _is_no_tag(edges: Sheet, column: str, unknown: np.ndarray) -> bool:
    """Whether a column such as `bus` holds counts or names, and only shares the tag's name."""
    has_numbers = edges.text(column)[unknown].str.match(r"\d").any()
    return bool(has_numbers or (unknown | edges.blank(column)).all())


def _report_unknown_access(edges: Sheet, column: str, unknown: np.ndarray) -> None:
    # Any city's OpenStreetMap has a few odd tags. In another table they are its own words.
    if not edges.find("highway") or unknown.mean() > 0.25:
        expected = "yes, no, or an access value of OpenStreetMap"
        edges.refuse(unknown, column, f"{expected}. {edges.how_to_pass_over(column)}")
    if unknown.any():
        values = listed(edges.text(column)[unknown].str[:30].unique()[:5])
        edges.account.warnings.append(
            f"Edges with an unknown value of {column} are driven ({unknown.sum():,}): {values}."
        )


def _allows_all_parts(keys: tuple[str, ...], cell: str) -> bool:
    # A list in brackets is OSMnx's, of the ways that make up one edge.
    parts = tag_values(cell) if cell.startswith("[") else [cell]
    return all(allows(part, keys) for part in parts)
