"""The chargers of a command's runs, and what would stop or mislead a fleet with batteries."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fleetstudy.caching import content_key
from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.chargers import Chargers, ListedSites, chargers_of, listed_sites
from fleetstudy.fleet.roster import Roster
from fleetstudy.network.prepared import Network
from fleetstudy.schema import BATTERY
from fleetstudy.settings.messages import dotted_items
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.reach import check_reach

Fleets = Sequence[tuple[Settings, Roster]]
_Defaults = Callable[[Settings], Mapping[str, Any]]
_OF_A_BATTERY = tuple(f"fleet.{key}" for key in BATTERY if key != "battery_kwh")
_IN_PLACE_OF_FUEL = {
    "costs.per_km": "costs.electric_per_km and charging.price_per_kwh",
    "costs.co2_g_per_km": "costs.grid_co2_g_per_kwh",
}
_READING = {"file", "columns", "ignore_columns", "kw", "plugs"}


class ChargerSupply:
    """Reads each table once, so that one that is edited meanwhile changes no run."""

    def __init__(self, network: Network, planned_depots: Sequence[str]) -> None:
        self._network, self._depots = network, planned_depots
        self._listed: dict[str, ListedSites | None] = {}
        self._chargers: dict[tuple[str, str], Chargers | None] = {}
        self._in_range: set[str] = set()
        nodes = set(map(str, network.node_ids.tolist() if planned_depots else []))
        for depot in planned_depots:
            if depot not in nodes:
                raise FleetstudyError(
                    f"plan.depots names {depot}, which is no node in the connected part of the "
                    "network. Give the id of one."
                )

    def chargers(self, settings: Settings, roster: Roster) -> Chargers | None:
        if not roster.is_electric.any():
            return None
        reading = settings.charging.model_dump_json(include=_READING)
        if reading not in self._listed:
            self._listed[reading] = listed_sites(settings.charging, self._network)
        key = settings.charging.model_dump_json(), roster.key
        if key not in self._chargers:
            placed, listed = self._placed(settings, roster), self._listed[reading]
            self._chargers[key] = chargers_of(settings, placed, self._network, listed)
        return self._chargers[key]

    def check_range(self, run: PlannedRun) -> None:
        if not run.chargers:
            return
        settings, roster = run.settings, run.fleet.roster
        where = [run.chargers.node.tolist(), run.coverage.key, settings.fleet.placement]
        key = content_key(roster.key, where, run.days, settings.demand, settings.seed)
        if key not in self._in_range:
            check_reach(run, self._placed(settings, roster), run.chargers)
            self._in_range.add(key)

    def _placed(self, settings: Settings, roster: Roster) -> Roster:
        """What a plan offers may be based at any of its depots. Stored runs keep their own."""
        if settings.fleet.file or settings.fleet.depot or not self._depots:
            return roster
        kinds = roster.vehicles.drop_duplicates("type")
        based = [kinds.assign(start_node=depot, end_node=depot) for depot in self._depots]
        return replace(roster, vehicles=pd.concat(based, ignore_index=True))


def check_batteries(fleets: Fleets, defaults: _Defaults) -> None:
    """Raises FleetstudyError for levels that cannot work, and for charging without a battery."""
    is_any_electric = any(roster.is_electric.any() for _, roster in fleets)
    for settings, roster in fleets:
        if roster.is_electric.any():
            _check_levels(settings, float(np.nanmax(roster.columns["reserve_share"])))
        elif not is_any_electric and (unused := _lacking_a_battery(settings, defaults)):
            raise FleetstudyError(
                f"{unused[0]} is set, and no vehicle has a battery. Give them one, as in "
                "fleet.battery_kwh=60 fleet.kwh_per_km=0.18, or write fleet.battery_kwh=0 to run "
                "without on purpose."
            )


def _check_levels(settings: Settings, reserve: float) -> None:
    charging = settings.charging
    below = charging.below if charging.policy == "threshold" else None
    for key, share in (("below", below), ("start_share", charging.start_share)):
        if share is not None and share <= reserve:
            raise FleetstudyError(
                f"charging.{key}={share:g} is not above the reserve_share of {reserve:g}, which "
                "vehicles do not use. Raise it, or lower fleet.reserve_share."
            )


def _lacking_a_battery(settings: Settings, defaults: _Defaults) -> list[str]:
    return _changed(settings, defaults) if settings.fleet.battery_kwh is None else []


def _changed(settings: Settings, defaults: _Defaults) -> list[str]:
    """The settings of batteries and charging that are not the usual ones."""
    usual = defaults(settings)
    values = settings.model_dump(mode="json", include={"fleet", "charging"})
    own = {key: value for key, value in dotted_items(values) if _needs_a_battery(key)}
    # The keys within a table of prices or powers are the user's own, so these count as unchanged
    # wherever the usual setting is a table too.
    names = {key: key if ".columns." in key else ".".join(key.split(".")[:2]) for key in own}
    changed = (names[key] for key in own if own[key] != usual.get(names[key], own[key]))
    return list(dict.fromkeys(changed))


def _needs_a_battery(key: str) -> bool:
    return key.startswith("charging.") or key in _OF_A_BATTERY


def _needed_for(key: str, settings: Settings, roster: Roster) -> str | None:
    """What a setting lacks to have any effect on this scenario."""
    charging, name = settings.charging, key.partition(".")[2].partition(".")[0]
    if not _needs_a_battery(key):
        return None
    if not roster.is_electric.any():
        return "a battery"
    if key in _OF_A_BATTERY and getattr(settings.fleet, name) not in roster.columns[name]:
        return "a vehicle that has none of its own"
    if name in ("below", "up_to") and charging.policy != "threshold":
        return "charging.policy=threshold"
    if name in ("depot_kw", "depot_site_kw") and not charging.depot_plugs:
        return "charging.depot_plugs"
    return (
        "charging.file"
        if name in ("columns", "ignore_columns", "kw") and not charging.file
        else None
    )


def _all_have_another(size: float, roster: Roster) -> bool:
    return bool(len(roster)) and size not in np.nan_to_num(roster.columns["battery_kwh"])


def bears_on(key: str, settings: Settings, roster: Roster) -> bool:
    return _needed_for(key, settings, roster) is None


def idle_battery_settings(fleets: Fleets, defaults: _Defaults) -> list[str]:
    """Warnings of settings that bear on no scenario, and of fleets that may lack a battery."""
    idle: dict[str, str] = {}
    used: set[str] = set()
    warnings = []
    for settings, roster in fleets:
        for key in _changed(settings, defaults):
            if needed := _needed_for(key, settings, roster):
                idle[key] = needed
            else:
                used.add(key)
        if (size := settings.fleet.battery_kwh) is not None and _all_have_another(size, roster):
            warnings.append(
                f"fleet.battery_kwh={size:g} has no effect, as every vehicle's type or row gives "
                "its own. Change it there."
            )
        if not roster.is_electric.any() and _lacking_a_battery(settings, defaults):
            warnings.append(
                "Some scenarios have no battery, and run without charging. If that is meant, give "
                "them fleet.battery_kwh=0."
            )
    by_need: dict[str, list[str]] = {}
    for key in sorted(idle.keys() - used):
        by_need.setdefault(idle[key], []).append(key)
    for needed, keys in by_need.items():
        have = "has" if len(keys) == 1 else "have"
        warnings.append(f"{', '.join(keys)} {have} no effect without {needed}.")
    return warnings + _idle_fuel_rates(fleets, defaults)


def _idle_fuel_rates(fleets: Fleets, defaults: _Defaults) -> list[str]:
    if not all(len(roster) and roster.is_electric.all() for _, roster in fleets):
        return []
    return [
        f"{key} has no effect, as every vehicle has a battery. Set {instead}."
        for key, instead in _IN_PLACE_OF_FUEL.items()
        if any(settings.value_of(key) != defaults(settings).get(key) for settings, _ in fleets)
    ]
