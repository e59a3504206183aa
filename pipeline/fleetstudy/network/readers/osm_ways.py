"""Which of OpenStreetMap's ways the fleet drives and how, with an account of the tags read."""

from collections import Counter
from typing import NamedTuple

from fleetstudy.files.account import InputAccount
from fleetstudy.network.accounting import leave_out
from fleetstudy.network.readers.advice import listing
from fleetstudy.network.readers.osm_tags import (
    Tags,
    access_keys,
    bars_stopping,
    directions,
    is_granted,
    is_impassable,
    is_known_access,
    lets_through,
)
from fleetstudy.network.readers.speeds import tagged_speed_kmh
from fleetstudy.settings.network import NetworkSettings

_PUBLIC_MODES = ("taxi", "bus")
_MEANINGS = {
    "highway": "road class",
    "oneway": "direction",
    "junction": "roundabouts, which are one-way",
    **dict.fromkeys(
        ("maxspeed", "maxspeed:forward", "maxspeed:backward"),
        "speed, in km/h unless it names a unit",
    ),
    **dict.fromkeys(("tunnel", "motorroad"), "where no rider gets in or out"),
    **dict.fromkeys(("impassable", "smoothness", "status"), "whether the road is impassable"),
    "area": "squares, which are left out",
}
_MOST_TAGS_LISTED = 20


class Way(NamedTuple):
    point_count: int
    road_class: str
    forward: bool
    backward: bool
    forward_kmh: float
    backward_kmh: float
    no_stopping: bool


class WayRules:
    """The fleet goes wherever a car, or one of the modes of `network.open_to`, may go."""

    def __init__(self, settings: NetworkSettings, account: InputAccount) -> None:
        self._settings, self._account = settings, account
        self._modes = access_keys(settings.open_to)
        self._access_keys = {key for keys in self._modes for key in keys}
        self._other_modes = access_keys([m for m in _PUBLIC_MODES if m not in settings.open_to])[1:]
        self._seen: Counter[str] = Counter()
        self._unknown: Counter[str] = Counter()
        self._reserved_count = 0
        self.closed_count = 0

    def describe(self, tags: Tags, point_count: int) -> Way | None:
        """How a way is driven; None if it is not, which the account then says."""
        self._account.rows_used += 1
        has_speed = self._settings.class_speeds_kmh.get(tags["highway"]) is not None
        forward, backward = _either(tags, self._modes, has_speed)
        if not (forward and backward):
            others = _either(tags, self._other_modes, has_speed)
            self._reserved_count += others[0] > forward or others[1] > backward
        if has_speed or forward or backward:
            self._seen.update(tags.keys())
        reasons = {
            "class_not_for_cars": not (has_speed or forward or backward),
            "area": tags.get("area") == "yes",
            "impassable": is_impassable(tags),
            "reversible": tags.get("oneway") == "reversible" and not (forward or backward),
            "no_access": not (forward or backward),
            "clipped_to_one_point": point_count < 2,
        }
        if reason := next((reason for reason, applies in reasons.items() if applies), None):
            leave_out(self._account, reason, 1)
            self.closed_count += reason != "clipped_to_one_point"
            return None
        for key in self._access_keys & tags.keys():
            if not is_known_access(tags[key]):
                self._unknown[f"{key}={tags[key][:30]}"] += 1
        limit = tags.get("maxspeed", "")
        return Way(
            *(point_count, tags["highway"], forward, backward),
            forward_kmh=tagged_speed_kmh(tags.get("maxspeed:forward", limit)),
            backward_kmh=tagged_speed_kmh(tags.get("maxspeed:backward", limit)),
            no_stopping=bars_stopping(tags),
        )

    def is_blocked(self, tags: Tags) -> bool:
        return not any(lets_through(tags, keys) for keys in self._modes)

    def close_account(self, barrier_count: int) -> None:
        account, meanings = self._account, dict(_MEANINGS)
        for key in sorted(self._access_keys):
            by_direction = (f"{key}:forward", f"{key}:backward", f"oneway:{key}")
            meanings |= {key: "access"} | dict.fromkeys(by_direction, "direction")
        account.read = {key: meaning for key, meaning in meanings.items() if key in self._seen}
        unread = [key for key, _ in self._seen.most_common() if key not in meanings]
        account.passed_over = unread[:_MOST_TAGS_LISTED]
        if len(unread) > _MOST_TAGS_LISTED:
            account.passed_over.append(f"{len(unread) - _MOST_TAGS_LISTED:,} rarer tags")
        if barrier_count:
            account.read["barrier"] = "nodes that cannot be passed"
            account.facts.append(f"Barriers that cut a road: {barrier_count:,}.")
        if self._reserved_count:
            account.facts.append(
                f"Ways that only taxis or buses may drive, one way or both: "
                f"{self._reserved_count:,}. To drive them, set "
                f"{listing('open_to', [*self._settings.open_to, *_PUBLIC_MODES])}"
            )
        timed = [key for key in unread if key.removesuffix(":conditional") in meanings]
        if timed:
            counts = ", ".join(f"{key} ({self._seen[key]:,})" for key in timed)
            account.warnings.append(f"Rules for certain hours are not applied. Ways have {counts}.")
        if self._unknown:
            values = ", ".join(f"{tag} ({n:,})" for tag, n in self._unknown.most_common(5))
            account.warnings.append(f"Ways with an unknown access value are driven: {values}.")
        for mode in self._settings.open_to:
            if mode not in (*_PUBLIC_MODES, "psv") and mode not in self._seen:
                account.warnings.append(f"network.open_to names {mode}, a tag that no road has.")


def _either(tags: Tags, modes: list[tuple[str, ...]], has_speed: bool) -> tuple[bool, bool]:
    """Whether any of the modes may drive a way forward, and backward."""
    found = [directions(tags, keys) for keys in modes if has_speed or is_granted(tags, keys)]
    return any(forward for forward, _ in found), any(backward for _, backward in found)
