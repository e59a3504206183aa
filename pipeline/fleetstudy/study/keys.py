"""What a stored run depends on: settings, inputs and code."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fleetstudy.caching import content_key
from fleetstudy.fingerprint import source_fingerprint
from fleetstudy.settings.scenario import Settings

# The network settings in which the scenarios of one result set may differ.
TRAFFIC_KEYS = ("traffic", "hour")
_NOT_IN_RECORDS = {
    *("costs", "fares", "study", "target", "threads", "workers", "scheduler"),
    *("processed_dir", "output_dir"),
    "data",  # the keys of the prepared network and trips stand for it
}


def record_settings(settings: Settings) -> dict[str, Any]:
    """The settings that change a day's records, but for those that only name its inputs."""
    values = settings.model_dump(mode="json", exclude=_NOT_IN_RECORDS)
    values["network"] = {key: values["network"][key] for key in TRAFFIC_KEYS}
    values["service"]["max_delay_s"] = float(settings.service.delay_limit_s)
    del values["demand"]["days"], values["fleet"]["file"], values["fleet"]["types"]
    if settings.fleet.file or settings.fleet.types:
        del values["fleet"]["size"], values["fleet"]["capacity"]
    return values


def method_modules(settings: Settings) -> tuple[str, ...]:
    """The modules of the scenario's dispatcher and rebalancer."""
    return tuple(m.target.rpartition(".")[0] for m in (settings.dispatch, settings.rebalance))


def is_built_in(module: str) -> bool:
    return module.startswith("fleetstudy.")


def code_version(settings: Settings) -> str:
    """A checksum of the code that simulates this scenario; other methods do not enter it."""
    return _code_version(method_modules(settings))


@cache
def _code_version(modules: tuple[str, ...]) -> str:
    plug_ins = [_plug_in_source(module) for module in modules if not is_built_in(module)]
    borrowed = re.findall(r"^\s*(?:from|import) (fleetstudy[\w.]*)", "\n".join(plug_ins), re.M)
    ours = source_fingerprint("fleetstudy.simulation.days", *modules, *borrowed, skip=_NOT_CODE)
    return content_key(ours, plug_ins)[:16] if plug_ins else ours


# Every simulation imports these through `Settings`, and none reads them.
_NOT_CODE = ("fleetstudy.settings.costs", "fleetstudy.settings.study")


def _plug_in_source(module: str) -> str:
    try:
        spec = find_spec(module)
    except (ImportError, ValueError):  # gone, or defined in a notebook
        return ""
    if spec is None or not spec.has_location:
        return ""
    return Path(str(spec.origin)).read_text(encoding="utf-8", errors="replace")
