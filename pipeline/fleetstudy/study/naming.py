"""Readable names for scenarios.

A name depends only on the scenario's own settings, so it stays the same as a grid grows.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fleetstudy.caching import content_key
from fleetstudy.results.store.folder import is_tried_fleet
from fleetstudy.schema import BATTERY
from fleetstudy.settings.base import Section
from fleetstudy.settings.fleet import VehicleType
from fleetstudy.settings.messages import dotted_items
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.keys import charging_rules, record_settings

MAX_NAME_LENGTH = 120
_NOT_LISTED = (
    *("seed", "export_graphs_s", "dispatch.name", "rebalance.name", "service.max_wait_s"),
)
_LABELS = {
    "demand.warm_up_s": "warm",
    "window_s": "window",
    "service.max_delay_s": "delay",
    "service.max_detour": "detour",
    "fleet.battery_kwh": "battery",
    "fleet.kwh_per_km": "use",
    "charging.price_per_kwh": "price",
}
_OF_SITES = {"kw", "depot_plugs", "depot_kw", "depot_site_kw", "plugs", "total_plugs"}


def scenario_names(
    settings: Settings,
    defaults: Mapping[str, Any],
    file_lacks_seats: bool = False,
    is_electric: bool = False,
) -> tuple[str, str]:
    """The scenario's name, such as `rtv_2000x4_wait300_scale1.47_seed1`, and that without seed.

    After the dispatcher, fleet and wait come the settings that differ from `defaults`.
    """
    values = dict(dotted_items(record_settings(settings)))
    wait, defaults = settings.service.max_wait_s, {**_model_defaults(settings), **defaults}
    if values["service.max_delay_s"] == (defaults.get("service.max_delay_s") or 2 * wait):
        del values["service.max_delay_s"]
    parts = [_safe(settings.dispatch.name), _fleet(settings, file_lacks_seats), _part("wait", wait)]
    if settings.rebalance.name != "reactive":
        parts.append(_part("rebalance", settings.rebalance.name))
    service = settings.service
    if service.area:
        parts.append(f"area-{_file(service.area, service.area_layer, service.area_crs)}")
    if service.stops:
        parts.append(f"stops-{_file(service.stops)}")
    if settings.learned_values:
        parts.append(_file(settings.learned_values))
    if is_electric:
        values |= _of_batteries(settings)
        parts += [_file(settings.charging.file)] if settings.charging.file else []
    for key, value in values.items():
        if key not in _NOT_LISTED and value != defaults.get(key):
            label = key if key.startswith("rebalance.") else key.split(".", 1)[-1]
            parts.append(_part(_LABELS.get(key, label), value))
    group = "_".join(parts)
    if len(group) > MAX_NAME_LENGTH:
        group = f"{group[: MAX_NAME_LENGTH - 9].rstrip('_')}-{content_key(group)[:8]}"
    return (f"{group}_seed{settings.seed}" if settings.seed else group), group


def suffix_for(rates: Mapping[str, Any]) -> str:
    """What some swept rates add to a scenario's name."""
    return "".join(f"_{_part(key.removeprefix('costs.'), value)}" for key, value in rates.items())


def _of_batteries(settings: Settings) -> dict[str, Any]:
    """By dotted key, with a checksum for a table of prices or powers."""
    charging = settings.charging.model_dump(include=_OF_SITES) | charging_rules(settings.charging)
    return {f"fleet.{key}": getattr(settings.fleet, key) for key in BATTERY} | {
        f"charging.{key}": content_key(value)[:6] if isinstance(value, dict | list) else value
        for key, value in charging.items()
    }


def _model_defaults(settings: Settings) -> dict[str, Any]:
    """For the settings that a user's copy of conf/, made under an earlier release, lacks."""
    sections = {name: value for name, value in settings if isinstance(value, Section)}
    return {
        f"{name}.{key}": field.default
        for name, section in sections.items()
        for key, field in type(section).model_fields.items()
        if not field.is_required()
    }


def _fleet(settings: Settings, file_lacks_seats: bool) -> str:
    fleet = settings.fleet
    if fleet.file and is_tried_fleet(fleet.file):  # the same wherever its folder is moved
        return Path(fleet.file).stem
    if fleet.file:
        seats = f"x{fleet.capacity}" if file_lacks_seats else ""
        return _file(fleet.file) + seats
    if fleet.types:
        kinds = "-".join(f"{kind.count}{name}" for name, kind in fleet.types.items())
        types = {  # 0 and 0.0 must give one name
            name: kind.model_dump(exclude=_unless_set(kind))
            | {"shift_start_hour": kind.shift_start_hour or 0}
            for name, kind in fleet.types.items()
        }
        return f"{_safe(kinds.lower())}-{content_key(types)[:4]}"
    return f"{fleet.size}x{fleet.capacity}"


def _unless_set(kind: VehicleType) -> set[str]:
    """Names stay as they were before types had wheelchair places and batteries."""
    return {key for key in ("wheelchair_places", *BATTERY) if getattr(kind, key) is None}


def _file(path: str, *reading: str | None) -> str:
    """Its short name, and a checksum that tells it from a file of that name elsewhere."""
    return f"{_safe(Path(path).stem.lower())}-{content_key(path, *filter(None, reading))[:4]}"


def _part(label: str, value: object) -> str:
    if value is True:
        return _safe(label)
    if isinstance(value, int | float) and value is not False:
        return _safe(f"{label}{value:.12g}")
    text = "off" if value is False else "null" if value is None else value
    return _safe(f"{label}-{text}")


def _safe(text: str) -> str:
    """Text fit for a file name anywhere, with a checksum in place of what it loses."""
    plain = re.sub(r"[^a-z0-9._-]+|_{2,}", "-", text.lower()).strip("._-")
    return (
        plain if plain == text else f"{plain[:40].rstrip('_')}-{content_key(text)[:4]}".lstrip("-")
    )
