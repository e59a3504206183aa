"""Names that tell one command's searches apart."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fleetstudy.settings.fleet import VehicleType
from fleetstudy.settings.messages import dotted_items
from fleetstudy.settings.scenario import Settings

_METHODS = ("dispatch", "rebalance")
_IN_EVERY_TITLE = ("fleet.capacity", "fleet.size", "fleet.types.", "service.max_wait_s", "study.")


def titles(scenarios: Sequence[Settings], with_size: bool = False) -> list[str]:
    """Such as "Capacity 4, 300 s wait limit, demand.scale=0.3": with each setting that differs."""
    rows = [dict(dotted_items(settings.model_dump(mode="json"))) for settings in scenarios]
    seen: dict[tuple[str, Any], set[str]] = {}
    for row in rows:
        for key, value in row.items():
            seen.setdefault((key, _owner(row, key)), set()).add(str(value))
    varied = {key for (key, _), values in seen.items() if len(values) > 1}
    return [
        ", ".join([_fleet(settings, with_size), _wait(settings), *_differences(row, varied)])
        for settings, row in zip(scenarios, rows, strict=True)
    ]


def _owner(row: dict[str, Any], key: str) -> Any:
    """The method whose option a key is: options differ only among searches of one method."""
    section, _, name = key.partition(".")
    return row[f"{section}.name"] if section in _METHODS and name != "name" else None


def _differences(row: dict[str, Any], varied: set[str]) -> list[str]:
    return [
        f"{key.removesuffix('.name')}={_text(value)}"
        for key, value in row.items()
        if key in varied and not f"{key}.".startswith(_IN_EVERY_TITLE)
    ]


def _text(value: Any) -> str:
    return "null" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def _wait(settings: Settings) -> str:
    return f"{settings.service.max_wait_s:g} s wait limit"


def _fleet(settings: Settings, with_size: bool) -> str:
    fleet = settings.fleet
    if fleet.file:
        return f"Fleet of {Path(fleet.file).name}"
    if not fleet.types:
        opening = f"Fleet of {fleet.size:,}, capacity" if with_size else "Capacity"
        return f"{opening} {fleet.capacity}"
    kinds = fleet.types.items()
    return "Mix of " + " to ".join(f"{k.count:,} {name} ({_outfit(k)})" for name, k in kinds)


def _outfit(kind: VehicleType) -> str:
    return f"{kind.capacity} seats" + (f", {kind.battery_kwh:g} kWh" if kind.battery_kwh else "")
