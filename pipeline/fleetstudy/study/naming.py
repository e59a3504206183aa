"""Readable names for scenarios.

A name depends only on the scenario's own settings, so it stays the same as a grid grows.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fleetstudy.caching import content_key
from fleetstudy.settings.messages import dotted_items
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.keys import record_settings

MAX_NAME_LENGTH = 120
_NOT_LISTED = (
    *("seed", "export_graphs_s", "dispatch.name", "rebalance.name", "service.max_wait_s"),
    *("fleet.size", "fleet.capacity"),
)
_LABELS = {"window_s": "window", "service.max_delay_s": "delay", "service.max_detour": "detour"}


def scenario_names(settings: Settings, defaults: Mapping[str, Any]) -> tuple[str, str]:
    """The scenario's name, such as `rtv_2000x4_wait300_scale1.47_seed1`, and that without seed.

    After the dispatcher, fleet and wait come the settings that differ from `defaults`.
    """
    values = dict(dotted_items(record_settings(settings)))
    wait = settings.service.max_wait_s
    if values["service.max_delay_s"] == (defaults.get("service.max_delay_s") or 2 * wait):
        del values["service.max_delay_s"]
    parts = [_safe(settings.dispatch.name), _fleet(settings), _part("wait", wait)]
    if settings.rebalance.name != "reactive":
        parts.append(_part("rebalance", settings.rebalance.name))
    for key, value in values.items():
        if key not in _NOT_LISTED and value != defaults.get(key):
            label = key if key.startswith("rebalance.") else key.split(".", 1)[-1]
            parts.append(_part(_LABELS.get(key, label), value))
    group = "_".join(parts)
    if len(group) > MAX_NAME_LENGTH:
        group = f"{group[: MAX_NAME_LENGTH - 9].rstrip('_')}-{content_key(group)[:8]}"
    return (f"{group}_seed{settings.seed}" if settings.seed else group), group


def _fleet(settings: Settings) -> str:
    fleet = settings.fleet
    if fleet.file:
        return f"{_safe(Path(fleet.file).stem.lower())}-{content_key(fleet.file)[:4]}"
    if fleet.types:
        kinds = "-".join(f"{kind.count}{name}" for name, kind in fleet.types.items())
        return f"{_safe(kinds.lower())}-{content_key(fleet.model_dump()['types'])[:4]}"
    return f"{fleet.size}x{fleet.capacity}"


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
