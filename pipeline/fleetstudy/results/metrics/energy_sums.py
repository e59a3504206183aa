"""Sums over the batteries and sessions of one run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetstudy.results.metrics.batteries import Accrual, Batteries
from fleetstudy.results.metrics.cache import cached
from fleetstudy.results.metrics.columns import Columns, in_ticks, sums_by, sums_by_keys, take
from fleetstudy.results.metrics.rides import counted_km, read_legs, read_rides
from fleetstudy.results.metrics.sessions import mean_count, overbooked_hours, peak_power, power_at
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.vehicle_blocks import Block, blocks_of
from fleetstudy.units import DAY, HOUR, NEVER, TICKS_PER_S

_QUARTER = HOUR // 4
_QUARTERS_A_DAY = DAY // _QUARTER
_ROUNDING_KWH = 1e-3


@dataclass(frozen=True)
class EnergySums:
    """As `Sums`, for the vehicles with a battery."""

    days: pd.DataFrame  # run, day
    types: pd.DataFrame  # type of vehicle
    sites: pd.DataFrame  # site
    quarters: pd.DataFrame  # day, hour


def energy_sums(run: Run) -> dict[str, dict[str, list]]:
    """The columns of each frame of `EnergySums`, computed once and kept under `cache/`."""
    return cached(run, "energy", _sum_run, run.settings["charging"])


def _sum_run(run: Run) -> dict[str, dict[str, list]]:
    batteries = Batteries(Block(run, 0, 1))
    edges = _quarter_hours(batteries)
    times = np.append(edges, NEVER)
    driving, charged = _driving(run, batteries, times), batteries.charged(times)
    used = driving["kwh_by_time"] + batteries.standing_use(times)
    levels = batteries.fleet["start_kwh"][:, None] + charged - used
    frames = {
        "days": _by_day(run, batteries, driving, edges, levels),
        "types": _by_type(run, batteries, driving, edges, used[:, -1], charged[:, -1]),
        "sites": _by_site(batteries),
        "quarters": _by_quarter(run, batteries, edges, levels[:, :-2], charged[:, :-1]),
    }
    return {name: {k: v.tolist() for k, v in frame.items()} for name, frame in frames.items()}


def _quarter_hours(batteries: Batteries) -> np.ndarray:
    """Their edges: 24 hours for each day from the first opening, and on until all is over."""
    first = batteries.sessions["arrive"].min(initial=batteries.opens[0]) // _QUARTER * _QUARTER
    last = max(first + DAY * len(batteries.opens), batteries.closes[-1])
    return np.arange(first, batteries.sessions["end"].max(initial=last) + _QUARTER, _QUARTER)


def _driving(run: Run, batteries: Batteries, times: np.ndarray) -> Columns:
    vehicles, days = len(batteries.fleet["vehicle_id"]), len(run.days)
    km_by_time, km = np.zeros((vehicles, len(times))), np.zeros((2, vehicles * days))
    for block in blocks_of(run):
        legs = read_legs(block)
        counted = counted_km(run, legs, read_rides(block, legs)) if run.warm_up_s else legs["km"]
        legs = batteries.own(legs | {"counted": counted})
        starts, ends = (in_ticks(legs[name] + legs["offset_s"]) for name in ("start_s", "end_s"))
        odometer = Accrual(legs["vehicle"], starts, ends, legs["km"])
        km_by_time += odometer.by(np.arange(vehicles)[:, None], times)
        cell = legs["vehicle"] * days + legs["day"]
        km += [np.bincount(cell, legs[name], vehicles * days) for name in ("km", "counted")]
    rate, (driven, counted) = batteries.fleet["kwh_per_km"][:, None], km.reshape(2, vehicles, days)
    until_open, until_start, until_close = (
        batteries.standing_use(t) for t in (batteries.opens, batteries.starts, batteries.closes)
    )
    return {
        "kwh_by_time": rate * km_by_time,
        # These have a row for each vehicle and a column for each day.
        "used_kwh": rate * driven + until_close - until_open,
        "counted_kwh": rate * counted + until_close - until_start,
        "counted_km": counted,
    }


def _visits(batteries: Batteries, key: str, count: int) -> Columns:
    sessions = batteries.sessions
    queue_s = (sessions["start"] - sessions["arrive"]) / TICKS_PER_S
    longest = np.zeros(count)
    np.maximum.at(longest, sessions[key], queue_s)
    sums = {
        "charged_kwh": sessions["kwh"],
        "charging_sessions": sessions["end"] > sessions["start"],
        "queues_left": sessions["end"] == sessions["start"],
        "queue_s": queue_s,
        "plug_hours": (sessions["end"] - sessions["start"]) / HOUR,
        "duty_hours_queueing": batteries.duty_hours("arrive", "start"),
        "duty_hours_plugged": batteries.duty_hours("start", "end"),
    }
    return sums_by(sessions[key], count, sums) | {"max_queue_s": longest}


def _by_day(
    run: Run, batteries: Batteries, driving: Columns, edges: np.ndarray, levels: np.ndarray
) -> Columns:
    fleet, sessions, days = batteries.fleet, batteries.sessions, len(run.days)
    first_edges = _QUARTERS_A_DAY * np.arange(days)

    def day_at(times: np.ndarray) -> np.ndarray:
        return np.searchsorted(edges[first_edges], times, side="right") - 1

    # A battery is lowest as it comes to a site, or as a day begins or ends.
    lowest = np.minimum(levels[:, first_edges], levels[:, [*first_edges[1:], -1]])
    np.minimum.at(lowest, (sessions["vehicle"], day_at(sessions["arrive"])), sessions["arrive_kwh"])
    battery, reserve = fleet["battery_kwh"][:, None], fleet["reserve_share"][:, None]
    floor = reserve * battery - _ROUNDING_KWH
    below = np.zeros(lowest.shape, bool)
    below[:, -1:] = levels[:, -1:] < floor
    low = take(sessions, sessions["arrive_kwh"] < floor[sessions["vehicle"], 0])
    below[low["vehicle"], low["day"]] = True
    moments, peak = np.union1d(sessions["flows"], edges[first_edges]), np.zeros(days)
    np.maximum.at(peak, day_at(moments), power_at(sessions, moments))
    on_duty = batteries.duty.by(np.arange(len(battery))[:, None], batteries.closes).sum(axis=0)
    overbooked = np.zeros(days)
    overbooked[-1] = overbooked_hours(sessions, batteries.sites, batteries.closes[-1], days * DAY)
    return {
        "run": np.full(days, run.name),
        "day": np.array(run.days),
        "electric_vehicles": np.full(days, len(battery)),
        "capacity_kwh": np.full(days, battery.sum()),
        "plugs": np.full(days, batteries.sites["plugs"].sum()),
        "used_kwh": driving["used_kwh"].sum(axis=0),
        "counted_kwh": driving["counted_kwh"].sum(axis=0),
        "duty_hours": np.diff(on_duty, prepend=0),
        "lowest_charge_share": (lowest / battery).min(axis=0),
        "below_reserve": below.sum(axis=0),
        "peak_kw": peak,
        "overbooked_site_hours": overbooked,
        **_visits(batteries, "day", days),
    }


def _prices(run: Run, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The edges with each change of price among them, and the price between each two."""
    stated = run.settings["charging"]["price_per_kwh"]
    by_hour = stated if isinstance(stated, dict) else {0: stated}
    hours, prices = np.array(sorted((float(hour), price) for hour, price in by_hour.items())).T
    changes = in_ticks(3600 * hours)
    midnights = DAY * np.arange(edges[0] // DAY, edges[-1] // DAY + 1)
    times = np.union1d(edges, (midnights[:, None] + changes).clip(edges[0], edges[-1]))
    # Before the first change of a day, the last price of the day before still holds.
    return times, prices[np.searchsorted(changes, times[:-1] % DAY, side="right") - 1]


def _mean_prices(run: Run, edges: np.ndarray) -> np.ndarray:
    times, prices = _prices(run, edges)
    integral = np.append(0, np.cumsum(prices * np.diff(times)))
    return np.diff(integral[np.searchsorted(times, edges)]) / np.diff(edges)


def _by_type(
    run: Run,
    batteries: Batteries,
    driving: Columns,
    edges: np.ndarray,
    used: np.ndarray,
    charged: np.ndarray,
) -> Columns:
    times, prices = _prices(run, edges[[0, -1]])
    sums = {
        "electric_days": np.full(len(used), len(run.days)),
        "electric_km": driving["counted_km"].sum(axis=1),
        "kwh": driving["counted_kwh"].sum(axis=1),
        "used_kwh": used,
        "charged_kwh": charged,
        "paid": np.diff(batteries.charged(times)) @ prices,
    }
    types = np.array([kind or "" for kind in batteries.fleet["type"]], object)
    table = sums_by_keys({"type": types}, sums)
    return table | {"day_price": _mean_prices(run, np.array([0, DAY])).repeat(len(table["type"]))}


def _by_site(batteries: Batteries) -> Columns:
    sites, sessions = batteries.sites, batteries.sessions
    count = len(sites["site"])
    peaks = [peak_power(take(sessions, sessions["site"] == site)) for site in range(count)]
    stated = {name: sites[name] for name in ("site", "node", "plugs", "kw", "site_kw")}
    return stated | _visits(batteries, "site", count) | {"peak_kw": np.array(peaks)}


def _by_quarter(
    run: Run, batteries: Batteries, edges: np.ndarray, levels: np.ndarray, charged: np.ndarray
) -> Columns:
    sessions, shares = batteries.sessions, levels / batteries.fleet["battery_kwh"][:, None]
    day = np.minimum(np.arange(len(edges) - 1) // _QUARTERS_A_DAY, len(run.days) - 1)
    lowest, p10, p90 = np.quantile(shares, [0, 0.1, 0.9], axis=0)
    return {
        "day": np.array(run.days)[day],
        "hour": (edges[:-1] - day * DAY) / HOUR,
        "mean_charge_share": shares.mean(axis=0),
        "p10_charge_share": p10,
        "p90_charge_share": p90,
        "lowest_charge_share": lowest,
        "kw": np.diff(charged).sum(axis=0).round(6) * HOUR / _QUARTER,
        "vehicles_plugged": mean_count(sessions["start"], sessions["end"], edges),
        "vehicles_queueing": mean_count(sessions["arrive"], sessions["start"], edges),
        "price_per_kwh": _mean_prices(run, edges),
    }
