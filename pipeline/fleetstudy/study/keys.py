"""What a stored run depends on: settings, inputs and code."""

from typing import Any
from uuid import uuid4

from fleetstudy.caching import content_key
from fleetstudy.fingerprint import source_fingerprint
from fleetstudy.settings.charging import POLICIES, ChargingSettings
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.plug_ins import plug_in_version

# The network settings in which the scenarios of one result set may differ.
TRAFFIC_KEYS = ("traffic", "hour")
_NOT_IN_RECORDS = {
    *("costs", "fares", "study", "target", "plan", "threads", "workers", "scheduler"),
    *("processed_dir", "output_dir"),
    "learned_values",  # its checksum stands for it
    "charging",  # the chargers and `charging_rules` stand for it, if there are batteries
    "data",  # the keys of the prepared network and trips stand for it
}
# Every simulation imports these through `Settings`, and none reads them.
_NOT_CODE = ("fleetstudy.settings.costs", "fleetstudy.settings.plan", "fleetstudy.settings.study")


def record_settings(settings: Settings) -> dict[str, Any]:
    """The settings that change a day's records, but for those that only name its inputs."""
    values = settings.model_dump(mode="json", exclude=_NOT_IN_RECORDS)
    values["network"] = {key: values["network"][key] for key in TRAFFIC_KEYS}
    for key in ("area", "area_layer", "area_crs", "stops"):  # the coverage stands for them
        del values["service"][key]
    values["service"]["max_delay_s"] = float(settings.service.delay_limit_s)
    # The roster stands for the rest.
    values["fleet"] = {k: values["fleet"][k] for k in ("placement", "depot", "wheelchair_places")}
    del values["demand"]["days"], values["demand"]["calendar_days"]  # they chose days and hours
    return values


def charging_rules(charging: ChargingSettings) -> dict[str, Any]:
    """What changes the records or the bill of a fleet with batteries, beside its chargers."""
    levels = {"below", "up_to"} if charging.policy == "threshold" else set()
    rules = charging.model_dump(include={"policy", "plug_in_s", "start_share", *levels})
    prices = charging.prices
    is_flat = len({price for _, price in prices}) == 1
    return rules | {"price_per_kwh": prices[0][1] if is_flat else prices}


def method_modules(settings: Settings, is_electric: bool = False) -> tuple[str, ...]:
    """The modules of the scenario's dispatcher, rebalancer and charging policy."""
    targets = [settings.dispatch.target, settings.rebalance.target]
    targets += [POLICIES[settings.charging.policy]] if is_electric else []
    return tuple(target.rpartition(".")[0] for target in targets)


def is_built_in(module: str) -> bool:
    return module.startswith("fleetstudy.")


def plug_in_modules(settings: Settings) -> list[str]:
    return [module for module in method_modules(settings) if not is_built_in(module)]


def code_version(settings: Settings, stored: str | None = None, is_electric: bool = False) -> str:
    """A checksum of the code that simulates this scenario; other methods do not enter it.

    A plug-in without a file, as in a notebook, may have changed unseen, so it is never the same
    twice. To judge a run that is only kept, give the `stored` version: that part is then trusted.
    """
    built_in = filter(is_built_in, method_modules(settings, is_electric))
    ours = source_fingerprint("fleetstudy.simulation.days", *built_in, skip=_NOT_CODE)
    theirs = [plug_in_version(module) for module in plug_in_modules(settings)]
    if None in theirs:
        return f"{ours}+{stored.partition('+')[2] if stored else uuid4().hex[:16]}"
    return f"{ours}+{content_key(theirs)}" if theirs else ours
