"""Stop at a column that was not read, and whose name or values show that it matters."""

import re
from collections.abc import Callable

import numpy as np

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.layout import normalise
from fleetstudy.files.values import to_numbers
from fleetstudy.network.limits import MAX_EDGE_S
from fleetstudy.network.readers.advice import listing, naming
from fleetstudy.network.readers.directions import DIRECTION_ROLES, one_way_cells
from fleetstudy.network.readers.names import UNITS, letters
from fleetstudy.network.readers.osm_tags import is_known_access
from fleetstudy.network.readers.permissions import (
    CAR_USES,
    CLOSED_CLASSES,
    FAST_CLASSES,
    OTHER_USES,
    classes_in,
    split_uses,
)
from fleetstudy.network.readers.sheet import Sheet
from fleetstudy.network.readers.speeds import tagged_speed_kmh

# By role: parts of a name, then whole words of one.
_HINTS = {
    "speed": ("speed|veloci|geschw|snelheid|vitesse", "kmh|kph|km_h|mph|mps|v0|v0prt|vmax|ffs|spd"),
    "travel_time": ("time(?!stamp)|duration|fftt|zeit|tijd", "t0|tt|t0prt|secs?|seconds|minutes"),
    "length": ("length|distance|l(ae|ä)nge|lengte|longueur", "len|leng|dist|km|miles|met(er|re)s"),
    "two_way": ("two_?way|bidirect|both_?(way|dir)", "2way"),
    "oneway": ("one_?way|direct(ion|ed)|einbahn|richt[ui]ng", "dir|sens|1way"),
    "allowed_uses": ("allowed|tsys|permitted", "modes?|uses|allow"),
    "closed": ("closed|blocked|car_?free|gesperrt|disallow", "private|no_cars?"),
    "access": ("access|driv(e)?able", "cars?|auto|drive|motor|open|enabled|active|passable"),
    "tunnel": ("tunnel", "underground"),
    "centroid": ("centroid", "zone_cent(er|re)"),
}
_MEANINGS = {
    "speed": "a speed",
    "speed_limit": "a speed limit",
    "travel_time": "a travel time",
    "length": "a length",
    "two_way": "which roads are two-way",
    "oneway": "the direction of travel",
    "allowed_uses": "who may use a road",
    "closed": "which roads are closed",
    "access": "whether cars may use a road",
    "road_class": "the class of road",
    "tunnel": "which roads are tunnels",
    "centroid": "which nodes are centroids",
}
_OTHER_MODES = OTHER_USES - {"none"}
_COMPASS = r"([nsew]{1,2}b?|(north|south|east|west)+(bound)?)?"


def ask_about_edges(edges: Sheet, seconds: np.ndarray, all_timed: bool) -> None:
    """Raises FleetstudyError for the first unread column that could change the network.

    `seconds` are the rows' times as read; `all_timed` says that none came from a speed.
    """
    _ask(edges, lambda column: _edge_role(edges, column, seconds, all_timed))


def ask_about_nodes(nodes: Sheet) -> None:
    def role(column: str) -> str | None:
        says_so = (nodes.text(column).str.lower() == "centroid").any()
        return "centroid" if says_so or _marks_some(nodes, column, "centroid") else None

    _ask(nodes, role if nodes.settings.centroids != "none" else lambda column: None)


def _ask(sheet: Sheet, role_of: Callable[[str], str | None]) -> None:
    settled = set(map(letters, [*sheet.settings.pass_over, *sheet.for_reference]))
    unsettled = [c for c in sheet.unread() if letters(c) not in settled]
    doubts = {c: role for c in unsettled if not sheet.blank(c).all() and (role := role_of(c))}
    for column, role in doubts.items():
        alike = [other for other in doubts if doubts[other] == role]
        ignoring = listing("pass_over", [*sheet.settings.pass_over, *alike])
        examples = ", ".join(sheet.text(column)[~sheet.blank(column)].unique()[:3])[:60]
        text = f"{column} may hold {_MEANINGS[role]} ({examples})"
        if sheet.named(role):
            sheet.account.warnings.append(
                f"{text}, and is passed over for {sheet.named(role)}. To confirm that, set "
                f"{ignoring}"
            )
            continue
        reading = f"To read it, set {_reading(sheet, role, column)}"
        if not _is_readable(sheet, role, column):
            reading = f"To have it read, rewrite it as a column {role} (see the networks reference)"
        rival = sheet.filled_column(role)
        instead = f"; {rival} is read as that" if rival in sheet.account.read else ""
        raise FleetstudyError(
            f"{sheet.name}: the column {text}{instead}. {reading}; to leave it unread, set "
            f"{ignoring}"
        )


def _reading(sheet: Sheet, role: str, column: str) -> str:
    """The settings that read a column, in place of the one that has its role now."""
    rivals = [sheet.filled_column(r) for r in (DIRECTION_ROLES if "way" in role else [role])]
    replaced = [rival for rival in rivals if rival and rival in sheet.account.read]
    ignoring = f" {listing('pass_over', [*sheet.settings.pass_over, *replaced])}"
    return naming({role: column}) + (ignoring if replaced else "")


def _is_readable(sheet: Sheet, role: str, column: str) -> bool:
    if role in DIRECTION_ROLES:
        return not one_way_cells(sheet, role, column)[2].any()
    return role != "closed" or not sheet.flags(column)[1].any()


def _hints_at(column: str, role: str) -> bool:
    parts, words = _HINTS[role]
    spaced = normalise(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", column))
    return bool(re.search(f"{parts}|(^|_)({words})(_|\\d*$)", spaced))


def _edge_role(edges: Sheet, column: str, seconds: np.ndarray, all_timed: bool) -> str | None:
    if set(normalise(column).split("_")) & {*_OTHER_MODES, "cycleway", "footway", "sidewalk"}:
        # Such as walk_time or oneway:bicycle, unless it reserves the road.
        return "closed" if "only" in column.lower() and edges.flags(column)[0].any() else None
    cells = [cell for cell in edges.text(column).str.lower().unique()[:1000] if cell]
    if role := _measure_role(edges, column, cells, seconds, all_timed):
        return role
    if role := _direction_role(edges, column, cells):
        return role
    uses = [set(split_uses(cell)) for cell in cells]
    names_uses = _mostly([bool(some) and some <= CAR_USES | _OTHER_MODES for some in uses])
    yes, is_word = edges.flags(column)
    if not _hints_at(column, "closed") and (
        names_uses or (_hints_at(column, "allowed_uses") and is_word.any())
    ):
        return None if all(some & CAR_USES for some in uses) else "allowed_uses"
    for role in ("closed", "tunnel"):
        if _marks_some(edges, column, role) or (_hints_at(column, role) and names_uses):
            return role
    is_access = not is_word.any() or all(map(is_known_access, cells))
    if (_hints_at(column, "access") and is_access) or (is_access and "private" in cells):
        return None if (yes | edges.blank(column)).all() else "access"
    known = CLOSED_CLASSES | FAST_CLASSES | set(edges.settings.class_speeds_kmh)
    classes = [classes_in(cell) for cell in cells]
    if edges.filled_column("road_class") is None and _mostly([bool(c & known) for c in classes]):
        is_special = any(some & (CLOSED_CLASSES | FAST_CLASSES) for some in classes)
        has_speeds = all_timed or edges.filled_column("speed") is not None
        return "road_class" if is_special or not has_speeds else None
    return None


def _measure_role(
    edges: Sheet, column: str, cells: list[str], seconds: np.ndarray, all_timed: bool
) -> str | None:
    if not _mostly([bool(re.match(r"[\['\"]*[.,]?\d[\d.,e+ ]*($|[mk'\"\]])", c)) for c in cells]):
        return None
    if _hints_at(column, "speed"):
        driven = edges.filled_column("speed")
        if all_timed or (driven and _repeats(edges, column, _numbers(edges, driven), "speed")):
            return None
        is_limit = re.search("max|limit|posted", column.lower())
        is_tagged = any(c[-1].isalpha() and tagged_speed_kmh(c) > 0 for c in cells)
        if not (is_limit or is_tagged):
            return "speed"
        return None if driven and not edges.blank(driven).any() else "speed_limit"
    if _hints_at(column, "travel_time"):
        is_time = _numbers(edges, column).max() <= MAX_EDGE_S
        return "travel_time" if is_time and not _repeats(edges, column, seconds, "time") else None
    if _hints_at(column, "length"):
        return None if edges.filled_column("length") else "length"
    has_pace = all_timed or any(edges.filled_column(r) for r in ("speed", "speed_limit"))
    is_cost = letters(column) in ("cost", "weight", "impedance") or not edges.has_header
    return "travel_time" if is_cost and not has_pace else None


def _direction_role(edges: Sheet, column: str, cells: list[str]) -> str | None:
    role = next((role for role in ("two_way", "oneway") if _hints_at(column, role)), None)
    if role is None or len(cells) > 8 or all(re.fullmatch(_COMPASS, cell) for cell in cells):
        return None
    # In GMNS it tells which way the link's shape is drawn.
    if letters(column) == "dirflag" and "directed" in map(letters, edges.frame.columns):
        return None
    forward, backward, unclear = one_way_cells(edges, role, column)
    current = np.ones(len(edges), bool), np.zeros(len(edges), bool)
    for other in DIRECTION_ROLES:
        if (read := edges.filled_column(other)) and read in edges.account.read:
            current = one_way_cells(edges, other, read)[:2]  # type: ignore[assignment]
    agrees = (forward == current[0]).all() and (backward == current[1]).all()
    return None if agrees and not unclear.any() else role


def _marks_some(sheet: Sheet, column: str, role: str) -> bool:
    if not _hints_at(column, role):
        return False
    yes, unclear = sheet.flags(column)
    return bool(yes.any() and not unclear.any())


def _repeats(edges: Sheet, column: str, ours: np.ndarray, quantity: str) -> bool:
    """Whether a column's values are those that were read, perhaps in another unit."""
    filled = ~edges.blank(column)
    ours, theirs = ours[filled], _numbers(edges, column)[filled]
    sizes = [unit.size for unit in UNITS[quantity].values()]
    ratios = {one / other for one in sizes for other in sizes}
    return any(np.isclose(ours, theirs * ratio, rtol=0.03).mean() > 0.95 for ratio in ratios)


def _numbers(edges: Sheet, column: str) -> np.ndarray:
    return np.nan_to_num(to_numbers(edges.frame[column]).to_numpy(float))


def _mostly(answers: list[bool]) -> bool:
    return bool(answers) and 2 * sum(answers) >= len(answers)
