"""Which column of a trip table holds what.

Names are compared without case, spaces or punctuation. The lists of words below cover the New
York and Chicago exports as well as plain names, so no schema needs code of its own.
"""

import re
from difflib import get_close_matches
from itertools import product

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.layout import normalise
from fleetstudy.settings.data import DataSettings

ENDS = ("origin", "destination")
_END_WORDS = {
    "origin": "origin pickup pu start from source orig src o pick departure",
    "destination": "destination dropoff do end to target dest dst d drop arrival",
}
_PLACE_WORDS = {
    "lat": "lat latitude centroidlatitude y",
    "lon": "lon lng long longitude centroidlongitude x",
    "node": "node nodeid osmid",
    "zone": "zone zoneid locationid taz communityarea censustract area areaid",
}
# In order of preference: a request is made before the pick-up.
_EVENTS = "request requested booking booked order tpeppickup lpeppickup trippickup pickup"
_EVENTS += " tripstart start started departure"
_MOMENTS = "datetime timestamp time at ts"


def _joined(first: str, second: str) -> list[str]:
    pairs = list(product(first.split(), second.split()))
    return [a + b for a, b in pairs] + [b + a for a, b in pairs]


_TIMES = [*_joined(_EVENTS, _MOMENTS), "datetime", "timestamp", "time", "timeofday"]
_DATES = [*_joined(_EVENTS + " trip service", "date day"), "date", "day"]
_OPTIONAL = {
    "passengers": "passengers passengercount numpassengers npassengers numberofpassengers pax "
    "partysize riders persons",
    "exclusive": "exclusive isexclusive exclusiveride privateride",
}
_LIMITS = {
    "max_wait_s": "maxwait maxwaittime maxwaitingtime",
    "max_delay_s": "maxdelay maxdelaytime",
    "max_ride_s": "maxride maxridetime",
}
_SECONDS, _MINUTES = ("s", "sec", "secs", "seconds"), ("min", "mins", "minutes")


class Unrecognised(FleetstudyError):
    """A table lacks a column that every trip needs."""


def squash(name: str) -> str:
    return name.replace("_", "")


def seconds_in_unit(column: str) -> int:
    return 60 if squash(column).endswith(_MINUTES) else 1


def find_columns(name: str, columns: list[str], data: DataSettings) -> dict[str, list[str]]:
    """The columns for each role of `data.columns`, best first; each end has one kind of place.

    A mapped column that this table lacks gives way to a recognised one, since the files of a
    folder may differ. Raises Unrecognised, with a mapping to try, if the time or an end is missing.
    """
    by_name = {squash(column): column for column in reversed(columns)}
    wishes = data.columns.model_dump(exclude_none=True)
    mapped = {
        role: [by_name[squash(normalise(wish))]]
        for role, wish in wishes.items()
        if squash(normalise(wish)) in by_name
    }
    taken = {found[0] for found in mapped.values()}

    def known(names: list[str]) -> list[str]:
        return [by_name[n] for n in dict.fromkeys(names) if by_name.get(n, "") not in ("", *taken)]

    roles = {"time": known(_TIMES), "date": known(_DATES)}
    roles |= {role: known(names.split()) for role, names in _OPTIONAL.items()}
    for role, names in _LIMITS.items():
        roles[role] = known([a + b for a, b in product(names.split(), _SECONDS + _MINUTES)])
    for end, (kind, words) in product(ENDS, _PLACE_WORDS.items()):
        roles[f"{end}_{kind}"] = known(_joined(_END_WORDS[end], words))
    has_zones = bool(data.zones) or data.name != "custom"
    for end in ENDS:
        bare = [word + id_ for word in _END_WORDS[end].split() for id_ in ("", "id", "location")]
        roles[f"{end}_{'zone' if has_zones else 'node'}"] += known(bare)
    roles = {role: found for role, found in (roles | mapped).items() if found}
    if "time" not in roles and "date" in roles:
        roles["time"] = roles.pop("date")
    missing = [] if "time" in roles else ["time"]
    for end in ENDS:
        chosen = _choose_place(end, roles, set(mapped), has_zones)
        missing += [] if chosen else [end]
        for role in {f"{end}_{kind}" for kind in _PLACE_WORDS} - set(chosen):
            roles.pop(role, None)
    if missing:
        absent = {role: wish for role, wish in wishes.items() if role not in mapped}
        raise Unrecognised(_proposal(name, columns, missing, roles, absent, has_zones))
    for column in (found[0] for found in roles.values()):
        if f"{column}.2" in columns:
            raise FleetstudyError(f"{name} has two columns named {column}. Rename one.")
    return roles


def limits_without_unit(columns: list[str], roles: dict[str, str]) -> dict[str, str]:
    """Columns such as `max_wait`, which are not read because their unit is unknown."""
    return {
        role: column
        for (role, names), column in product(_LIMITS.items(), columns)
        if role not in roles and squash(column) in names.split()
    }


def _choose_place(
    end: str, roles: dict[str, list[str]], mapped: set[str], zones: bool
) -> list[str]:
    point, node, zone = [f"{end}_lat", f"{end}_lon"], [f"{end}_node"], [f"{end}_zone"]
    # A zone's polygon says more than its centroid does.
    centroids = "centroid" in roles.get(point[0], [""])[0]
    kinds = [zone, point, node] if zones and centroids else [point, node, zone]
    complete = [kind for kind in kinds if all(role in roles for role in kind)]
    return min(complete, key=mapped.isdisjoint, default=[])


def _proposal(
    name: str,
    columns: list[str],
    missing: list[str],
    roles: dict[str, list[str]],
    absent: dict[str, str],
    has_zones: bool,
) -> str:
    lines = [f"{name}: found no column for the trips' {' or '.join(missing)}."]
    lines += [absent_column(role, wish, columns) for role, wish in absent.items()]
    lines.append(f"Its columns are: {', '.join(column[:40] for column in columns[:60])}.")
    if "locationid" in map(squash, columns) and "dispatching_base_num" in columns:
        return "\n".join([*lines, "This for-hire release has no drop-off zones. Use a later one."])
    if all(re.fullmatch(r"[\d_.t]+", column) for column in columns[:2]):
        lines.append("If these are values, add a header row above them.")
    free = [column for column in columns if [column] not in roles.values()]
    guesses = _guesses(free, missing, "zone" if has_zones else "node")
    settings = " ".join(
        f"data.columns.{role}={column}"
        if column.isascii()
        else f"\"data.columns.{role}='{column}'\""
        for role, column in guesses.items()
    )
    lines += ["Name them in the settings, after checking this guess:", f"  {settings}"]
    if missing != ["time"]:
        lines.append("A place is given by _lat and _lon, by _node, or by _zone with data.zones.")
    return "\n".join(lines)


def absent_column(role: str, wish: str, columns: list[str]) -> str:
    close = get_close_matches(normalise(wish), columns, 1)
    hint = f" Did you mean {close[0]}?" if close else ""
    return f"data.columns.{role} names {wish!r}, but there is no such column.{hint}"


def _guesses(free: list[str], missing: list[str], id_kind: str) -> dict[str, str]:
    """Guess from parts of names and from order: origins usually come before destinations."""

    def take(pattern: str) -> str | None:
        column = next((column for column in free if re.search(pattern, column)), None)
        if column:
            free.remove(column)
        return column

    guesses = {}
    if "time" in missing:
        guesses["time"] = take("time|date|stamp|when|zeit|tijd|datum|heure|hora|fecha") or "COLUMN"
    for end in (end for end in ENDS if end in missing):
        lat, lon = take("lat|breit|breed|north|(^|_)y"), take("lon|lng|l[aäe]+ng|east|(^|_)x")
        if not (lat or lon) and (place := take("zon|area|tract|district|node|stop|station")):
            kind = "zone" if re.search("zon|area|tract|district", place) else id_kind
            guesses[f"{end}_{kind}"] = place
        else:
            guesses |= {f"{end}_lat": lat or "COLUMN", f"{end}_lon": lon or "COLUMN"}
    return guesses
