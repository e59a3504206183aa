"""What OpenStreetMap's tags say about who may drive where, and in which direction."""

from collections.abc import Mapping, Sequence

from fleetstudy.network.readers.speeds import tag_values

Tags = Mapping[str, str]

CAR_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
MOTORWAYS = {"motorway", "motorway_link"}
ROUNDABOUTS = ("roundabout", "circular")  # values of `junction`
OPEN_AIR = {"no", "building_passage"}  # values of `tunnel`
_OPEN = {
    *("yes", "designated", "permissive", "official", "public", "destination", "customers"),
    *("residents", "discouraged", "unknown"),
}
_CLOSED = {
    *("no", "private", "agricultural", "forestry", "emergency", "military", "delivery", "permit"),
    *("bus", "psv", "taxi", "hov", "restricted", "employees", "service", "disabled"),
}
_PASSABLE_BARRIERS = {
    *("no", "entrance", "cattle_grid", "toll_booth", "border_control", "sally_port", "arch"),
    *("height_restrictor", "kerb", "bump_gate", "gate", "lift_gate", "swing_gate", "sliding_gate"),
}
_BUS_BARRIERS = {"bus_trap", "sump_buster"}


def access_keys(open_to: Sequence[str]) -> list[tuple[str, ...]]:
    """For a car and each mode of `network.open_to`, the keys that decide its access."""
    wider = {"taxi": ("psv", *CAR_KEYS[1:]), "bus": ("psv", *CAR_KEYS[1:])}
    return [CAR_KEYS, *((mode, *wider.get(mode, CAR_KEYS[1:])) for mode in open_to)]


def allows(value: str, own_keys: Sequence[str] = ()) -> bool:
    """Whether an access value opens a road. It may name a mode, as in `access=psv`."""
    return any(one not in _CLOSED or one in own_keys for one in tag_values(value))


def is_known_access(value: str) -> bool:
    return all(one in _OPEN or one in _CLOSED for one in tag_values(value))


def directions(tags: Tags, keys: tuple[str, ...]) -> tuple[bool, bool]:
    """Whether the mode with these access keys may drive a way forward, and backward."""
    implied = tags["highway"] == "motorway" or tags.get("junction") in ROUNDABOUTS
    by_mode = (tags[f"oneway:{key}"] for key in keys if f"oneway:{key}" in tags)
    oneway = next(by_mode, tags.get("oneway", "yes" if implied else "no")).strip().lower()
    if keys[0] == "bus" and tags.get("busway") == "opposite_lane":
        oneway = "no"
    # The direction of a reversible road changes with the hour, so neither can be counted on.
    forward = oneway not in ("-1", "reverse", "reversible")
    backward = oneway not in ("yes", "true", "1", "reversible")
    return _may_drive(tags, keys, "forward", forward), _may_drive(tags, keys, "backward", backward)


def _may_drive(tags: Tags, keys: tuple[str, ...], direction: str, by_oneway: bool) -> bool:
    for key in keys:
        if f"{key}:{direction}" in tags:
            # `bus:backward=yes` opens a one-way street; `access:backward=yes` says too little.
            is_open = allows(tags[f"{key}:{direction}"], keys)
            return is_open and (by_oneway or key not in CAR_KEYS[2:])
        if key in tags:
            return by_oneway and allows(tags[key], keys)
    return by_oneway


def is_granted(tags: Tags, keys: tuple[str, ...]) -> bool:
    """Whether a way is meant for a mode other than the car, whatever its class."""
    own = [key for key in keys if key not in CAR_KEYS]
    if tags["highway"] == "busway" and "bus" in own:
        return True
    says_yes = any(allows(tags[key]) for key in own if key in tags)
    return says_yes and tags["highway"] in ("busway", "service", "pedestrian")


def is_impassable(tags: Tags) -> bool:
    return tags.get("impassable") == "yes" or "impassable" in (
        tags.get("smoothness"),
        tags.get("status"),
    )


def bars_stopping(tags: Tags) -> bool:
    is_fast = tags["highway"] in MOTORWAYS or tags.get("motorroad") == "yes"
    return is_fast or tags.get("tunnel", "no") not in OPEN_AIR


def lets_through(tags: Tags, keys: tuple[str, ...]) -> bool:
    """Whether a mode can pass a node that has a `barrier` tag."""
    barrier = tags["barrier"]
    is_passable = barrier in _PASSABLE_BARRIERS or (barrier in _BUS_BARRIERS and "bus" in keys)
    is_passable = is_passable and tags.get("locked") != "yes"
    for key in keys:
        if key in tags:
            # A bollard with `access=yes` is open to whoever fits past it.
            return allows(tags[key], keys) and (is_passable or key != "access")
    return is_passable
