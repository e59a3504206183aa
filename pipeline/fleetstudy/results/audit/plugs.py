"""Checks of a run's sites and of all sessions at them: plugs, power and the order of the queue."""

import numpy as np
import pandas as pd

from fleetstudy.results.audit.books import ROUNDING_KWH, could_give
from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.records import Columns, on_vehicle_clock, read_rows
from fleetstudy.results.audit.roads import Roads
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.vehicle_blocks import Block
from fleetstudy.units import ticks

_ROUNDING_KW = 1e-4


def read_sessions(run: Run, roads: Roads, found: Findings) -> tuple[Columns, Columns]:
    """The sites, and every session with its `place` among them, its vehicle's type and curve."""
    whole = Block(run, 0, 1)
    sites, sessions, fleet = (read_rows(whole, t, roads) for t in ("sites", "charges", "vehicles"))
    _check_sites(run, sites, roads, found)
    sites, fleet = (rows[rows.day == 0] for rows in (sites, fleet))
    sessions.place = _positions(sites.site, sessions.site)
    unknown = sessions.place < 0
    found.flag("form", "session is at no known site", unknown, "vehicle", sessions.vehicle_id)
    vehicle = _positions(fleet.vehicle_id, sessions.vehicle_id)
    known = ~unknown & (vehicle >= 0)  # the blocks report an unknown vehicle
    sessions, own = sessions[known], fleet[vehicle[known]]
    sessions.type, sessions.battery_kwh = own.type, own.battery_kwh
    sessions.taper_from, own_kw = own.taper_from, own.max_charge_kw
    sessions.most_kw = np.where(np.isnan(own_kw), sites.kw[sessions.place], own_kw)
    sessions.flows = sessions.start + ticks(run.settings["charging"]["plug_in_s"])
    return sites, sessions


def _positions(known: np.ndarray, values: np.ndarray) -> np.ndarray:
    rows = {value: row for row, value in enumerate(known.tolist())}
    return np.array([rows.get(value, -1) for value in values.tolist()], np.intp)


def _check_sites(run: Run, sites: Columns, roads: Roads, found: Findings) -> None:
    recorded = pd.DataFrame(vars(sites))
    stated = pd.DataFrame(run.manifest.get("chargers", []), columns=recorded.columns.drop("day"))
    stated["node"] = roads.indices_of_text(stated["node"].tolist())

    def listed(rows: pd.DataFrame) -> list[list]:
        numbers = rows[["node", "plugs", "kw", "site_kw"]].astype(float).fillna(np.inf)
        return sorted(numbers.assign(site=rows["site"]).to_numpy().tolist())

    days = range(len(run.days))
    if any(listed(recorded[recorded["day"] == day]) != listed(stated) for day in days):
        found.add("sites", "the sites of a day are not those of the manifest")
    charging, plugs = run.settings["charging"], stated["plugs"]
    if (plugs != (charging.get("plugs") or plugs)).any():
        found.add("sites", "a site's plugs are not those of charging.plugs")
    if plugs.sum() != (charging.get("total_plugs") or plugs.sum()):
        found.add("sites", "the plugs do not add up to charging.total_plugs")


def check_sessions(sites: Columns, sessions: Columns, found: Findings) -> None:
    site, ids = sites[sessions.place], sessions.vehicle_id
    fault = "session is not at its site's node"
    found.flag("session", fault, sessions.node != site.node, "vehicle", ids)
    wrong = sessions.kw > np.minimum(site.kw, sessions.most_kw) + _ROUNDING_KW
    found.flag("power", "kw is more than the plug or the vehicle allows", wrong, "vehicle", ids)

    powered, (most, least) = sessions.kw > 0, np.zeros((2, len(ids)))
    drawing = sessions[powered]
    most[powered], least[powered] = (could_give(drawing, drawing.end - early) for early in (0, 1))
    for fault, wrong in [
        ("session gives more than its power, time and battery allow", sessions.kwh - most),
        ("session gives less than its power and time would", least - sessions.kwh),
    ]:
        found.flag("energy", fault, wrong > ROUNDING_KWH, "vehicle", ids)

    held = sessions[sessions.end > sessions.start]
    site, ids = sites[held.place], held.vehicle_id
    wrong = _in_use(held, np.ones(len(ids))) > site.plugs
    found.flag(
        "plugs", "more vehicles are plugged in than the site has plugs", wrong, "vehicle", ids
    )
    wrong = _in_use(held, held.kw) > site.site_kw + _ROUNDING_KW
    found.flag("power", "a site draws more than its site_kw", wrong, "vehicle", ids)

    queue = held[held.kwh > 0]
    queue = queue[np.lexsort((queue.start, queue.arrive, queue.place))]
    starts = on_vehicle_clock(queue.place, queue.start)
    fault = "vehicle gets a plug before one that came earlier"
    found.flag("queue", fault, starts < np.maximum.accumulate(starts), "vehicle", queue.vehicle_id)


def _in_use(sessions: Columns, amounts: np.ndarray) -> np.ndarray:
    """The sum over the sessions at its site as each one starts. A plug is free as one ends."""
    starts, ends = (on_vehicle_clock(sessions.place, t) for t in (sessions.start, sessions.end))
    changes = np.append(ends, starts)
    order = np.argsort(changes)
    running = np.cumsum(np.append(-amounts, amounts)[order])
    return running[np.searchsorted(changes[order], starts, side="right") - 1]
