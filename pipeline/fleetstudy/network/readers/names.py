"""The usual names of the columns of node and edge tables, and the units that names may end in."""

import re
from typing import NamedTuple

from fleetstudy.files.layout import normalise


class Unit(NamedTuple):
    size: float  # in metres, seconds or km/h
    label: str
    spellings: tuple[str, ...]


# By the keys and values of `network.units`. The first of each applies where nothing says otherwise.
UNITS = {
    "length": {
        "m": Unit(1.0, "metres", ("m", "meters", "metres", "meter", "metre")),
        "mi": Unit(1609.344, "miles", ("mi", "miles", "mile")),
        "ft": Unit(0.3048, "feet", ("ft", "feet", "foot")),
        "km": Unit(1000.0, "km", ("km", "kilometers", "kilometres", "kilometer", "kilometre")),
    },
    "time": {
        "s": Unit(1.0, "seconds", ("s", "sec", "seconds", "secs")),
        "min": Unit(60.0, "minutes", ("min", "minutes", "mins")),
        "h": Unit(3600.0, "hours", ("h", "hours", "hr")),
    },
    "speed": {
        "kmh": Unit(1.0, "km/h", ("kmh", "kph", "kmph", "km_h", "km_per_h", "km_hr")),
        "mph": Unit(1.609344, "mph", ("mph", "mi_h", "miles_per_hour")),
        "mps": Unit(3.6, "m/s", ("mps", "m_s", "m_per_s", "ms")),
    },
}
_STEMS = {
    "length": ("length", "distance"),
    "time": ("travel_time", "time", "duration", "free_flow_time"),
    "speed": ("speed", "free_speed", "free_flow_speed"),
}
_LIMIT_STEMS = ("maxspeed", "speed_limit")


def letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def unit_spelt(quantity: str, text: str) -> str | None:
    """The key of the unit that a word such as `mile` or `km/h` stands for."""
    units = UNITS[quantity].items()
    return next((key for key, u in units if letters(text) in map(letters, u.spellings)), None)


def unit_in_name(quantity: str, column: str) -> str | None:
    """The key of the unit that a column's name ends in."""
    words = normalise(column).split("_")
    endings = ["".join(words[start:]) for start in range(len(words))]
    stems = map(letters, _STEMS[quantity] + _LIMIT_STEMS)
    endings += [letters(column).removeprefix(stem) for stem in stems]
    return next(filter(None, (unit_spelt(quantity, ending) for ending in endings)), None)


def _with_units(stems: tuple[str, ...], quantity: str) -> tuple[str, ...]:
    """Names with a unit, then those without."""
    units = [spelling for unit in UNITS[quantity].values() for spelling in unit.spellings]
    return (*(f"{stem}_{unit}" for stem in stems for unit in units), *stems)


def _end(*words: str) -> tuple[str, ...]:
    own, way, letter, place, model = words
    others = (f"{way}_node", f"{way}_node_id", f"{way}_id", letter, f"{own}_id", f"{place}_node")
    return (own, way, *others, f"{own}_node", f"{model}_node", f"{way}_node_no")


# By role, in order of preference.
NODE_NAMES = {
    "node_id": ("node_id", "id", "node", "osmid", "node_index", "name"),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "longitude", "lng", "long"),
    "x": ("x", "x_coord", "pos_x", "easting"),
    "y": ("y", "y_coord", "pos_y", "northing"),
    "zone": ("zone_id", "zone", "taz", "taz_id"),
    "centroid": ("is_centroid", "centroid"),
    "can_stop": ("can_stop",),
}
EDGE_NAMES = {
    "source": _end("source", "from", "u", "start", "a"),
    "target": _end("target", "to", "v", "end", "b"),
    "oneway": ("oneway", "is_oneway"),
    "two_way": ("two_way", "bidirectional", "is_two_way"),
    "directed": ("directed",),
    "length": _with_units(_STEMS["length"], "length"),
    "travel_time": _with_units(_STEMS["time"], "time"),
    "speed": _with_units(_STEMS["speed"], "speed"),
    "speed_limit": _with_units(_LIMIT_STEMS, "speed"),
    "road_class": ("highway", "road_class", "facility_type", "link_type_name"),
    "allowed_uses": ("allowed_uses", "modes", "allowed_modes"),
    "access": ("access",),
    "closed": ("closed", "is_closed"),
    "tunnel": ("tunnel", "is_tunnel"),
}
NAMES = NODE_NAMES | EDGE_NAMES
