"""A run's visits to charging sites, and the energy and power that they draw. Times are ticks."""

import numpy as np

from fleetstudy.fleet.charge_curve import Curve
from fleetstudy.results.metrics.columns import Columns, in_ticks, read_columns, take
from fleetstudy.results.store.vehicle_blocks import Block
from fleetstudy.units import HOUR, ticks

_SESSIONS_AT_ONCE = 512
_ROUNDING_KW = 1e-3
_COLUMNS = ["vehicle_id", "site", "arrive_s", "start_s", "end_s", "kwh", "arrive_kwh", "kw"]


def read_sessions(whole: Block, fleet: Columns, sites: Columns) -> Columns:
    """By vehicle and time, with their curves. `vehicle` and `site` are rows of those tables."""
    rows = read_columns(whole, "charges", _COLUMNS)
    for name in ("arrive", "start", "end"):
        rows[name] = in_ticks(rows.pop(f"{name}_s") + rows["offset_s"])
    rows["flows"] = rows["start"] + ticks(whole.run.settings["charging"]["plug_in_s"])
    numbers = {name: number for number, name in enumerate(sites["site"])}
    rows["site"] = np.array([numbers[name] for name in rows["site"]], np.intp)
    rows["vehicle"] = np.searchsorted(fleet["vehicle_id"], rows["vehicle_id"])
    rows |= {name: fleet[name][rows["vehicle"]] for name in ("battery_kwh", "taper_from")}
    own_kw = fleet["max_charge_kw"][rows["vehicle"]]
    rows["most_kw"] = np.where(np.isnan(own_kw), sites["kw"][rows["site"]], own_kw)
    return take(rows, np.lexsort((rows["end"], rows["arrive"], rows["vehicle"])))


def delivered(sessions: Columns, rows: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The kWh that each of these sessions has given by its time. All have some power."""
    curve = Curve(*(sessions[name][rows] for name in Curve._fields))
    before, total = sessions["arrive_kwh"][rows], sessions["kwh"][rows]
    hours = np.maximum(times - sessions["flows"][rows], 0) / HOUR
    so_far = np.clip(curve.level_after(before, hours) - before, 0, total)
    return np.where(times >= sessions["end"][rows], total, so_far)


def power_at(sessions: Columns, moments: np.ndarray) -> np.ndarray:
    """The kW that all sessions draw in the tick after each of the sorted moments."""
    kw = np.zeros(len(moments))
    first, last = np.searchsorted(moments, [sessions["flows"], sessions["end"]])
    drawing = np.flatnonzero((sessions["kwh"] > 0) & (last > first))
    for at in range(0, len(drawing), _SESSIONS_AT_ONCE):
        some = drawing[at : at + _SESSIONS_AT_ONCE]
        counts = (last - first)[some]
        rows = np.repeat(some, counts)
        met = np.arange(len(rows)) + np.repeat(last[some] - counts.cumsum(), counts)
        kwh = delivered(sessions, rows, moments[met] + 1) - delivered(sessions, rows, moments[met])
        kw += np.bincount(met, kwh * HOUR, len(moments))
    return kw


def peak_power(sessions: Columns) -> float:
    """A session's power never rises, so the sum peaks as one of them starts."""
    return float(power_at(sessions, np.unique(sessions["flows"])).max(initial=0))


def overbooked_hours(sessions: Columns, sites: Columns, close: int, length: int) -> float:
    """For how long sites would lack plugs or power, were a run of this length repeated for ever."""
    if sessions["end"].max(initial=0) <= close:
        return 0.0
    earlier = length * np.arange((sessions["end"].max() - close) // length + 2)[:, None]
    spans = np.stack([sessions["start"] - earlier, sessions["end"] - earlier])
    spans, total = spans.clip(close - length, close), 0
    for site, (plugs, most_kw) in enumerate(zip(sites["plugs"], sites["site_kw"], strict=True)):
        own = sessions["site"] == site
        times = spans[:, :, own].ravel()
        order = np.argsort(times, kind="stable")
        signs = np.repeat([1, -1], len(times) // 2)[order]
        kw = signs * np.tile(sessions["kw"][own], 2 * len(earlier))[order]
        is_over = (signs.cumsum() > plugs) | (kw.cumsum() > most_kw + _ROUNDING_KW)
        total += np.diff(times[order]) @ is_over[:-1]
    return total / HOUR


def mean_count(starts: np.ndarray, ends: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """How many spans are under way, on average, between each two edges."""

    def time_since(moments: np.ndarray) -> np.ndarray:
        moments = np.sort(moments)
        passed = np.searchsorted(moments, edges)
        return passed * edges - np.append(0, moments.cumsum())[passed]

    return np.diff(time_since(starts) - time_since(ends)) / np.diff(edges)
