"""Checks the summary against the records, by arithmetic of its own."""

from collections import Counter
from collections.abc import Mapping
from math import isclose, isnan, nan
from typing import Any

import numpy as np

from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.records import Columns, Records, on_vehicle_clock
from fleetstudy.schema import OUTCOMES, PURPOSES
from fleetstudy.units import DAY, HOUR, TICKS_PER_S

# A summary that an earlier release wrote may lack these.
_OPTIONAL = ("mean_direct_s", "mean_unserved_direct_s")


class Totals:
    """One scenario's metrics, gathered block by block."""

    def __init__(self) -> None:
        self._sums: dict[str, Any] = Counter()
        self._waits: Counter[float] = Counter()  # how often each number of seconds occurs
        self._delays: Counter[float] = Counter()
        self._stated: dict[str, float] = {}

    def add(self, records: Records, rides: Columns, events: Columns) -> None:
        run, asked, legs, windows = records.run, records.requests, records.legs, records.windows
        self._stated = {
            "fleet_size": run.manifest["fleet"]["size"],
            "capacity": run.manifest["fleet"]["capacity"],
            "max_wait_s": run.settings["service"]["max_wait_s"],
        }
        arrival = rides.dropoff + np.nan_to_num(rides.walk_from)
        self._waits.update(_count_seconds(rides.pickup - rides.request))
        self._delays.update(_count_seconds(arrival - rides.request - rides.direct))
        busy = (windows.new_requests > 0) | (windows.open_requests > 0)
        vehicles = len(np.unique(records.vehicles.vehicle_id))
        first, last = (run.settings["demand"][key] * HOUR for key in ("start_hour", "end_hour"))
        spans = [(day * DAY + first, day * DAY + last) for day in range(len(run.days))]
        sums = {
            "outcomes": np.bincount(asked.outcome, minlength=len(OUTCOMES)),
            "asked_by_hour": _count_by_hour(asked.request),
            "served_by_hour": _count_by_hour(rides.request),
            "km_by_purpose": np.bincount(legs.purpose, legs.km, minlength=len(PURPOSES)),
            "asked_direct_s": asked.direct.sum() / TICKS_PER_S,
            "served_direct_s": rides.direct.sum() / TICKS_PER_S,
            "solo_km": rides.direct_km.sum(),
            "shared": _count_shared(rides, events),
            "late": np.count_nonzero(rides.late > 0),
            "vehicle_days": vehicles * len(run.days),
            "vehicle_ticks": vehicles * len(run.days) * (last - first),
            "rider_ticks": sum(-events.riders @ np.clip(events.time, *span) for span in spans),
            "windows": np.count_nonzero(busy),
            "seconds": np.nansum(windows.seconds_total[busy]),
            "cpu_seconds": np.nansum(windows.cpu_seconds[busy]),
        }
        for name, value in sums.items():
            self._sums[name] = self._sums[name] + value

    def check(self, row: Mapping[str, Any], found: Findings) -> None:
        for column, value in (self._stated | self._metrics()).items():
            if column in _OPTIONAL and column not in row:
                continue
            stored = nan if row.get(column) is None else row[column]
            if not (isclose(stored, value, rel_tol=1e-6, abs_tol=1e-6) or _both_nan(stored, value)):
                found.add("summary", f"{column} is {stored:.8g}, but the records give {value:.8g}")

    def _metrics(self) -> dict[str, float]:
        sums = self._sums
        waits, delays = self._waits, self._delays
        outcomes = dict(zip(OUTCOMES, sums["outcomes"], strict=True))
        km = dict(zip(PURPOSES, sums["km_by_purpose"], strict=True))
        requests, served, total_km = sum(outcomes.values()), waits.total(), sum(km.values())
        hours = zip(sums["served_by_hour"], sums["asked_by_hour"], strict=True)
        unserved_direct_s = sums["asked_direct_s"] - sums["served_direct_s"]
        metrics = {
            "requests": requests,
            "served": served,
            "service_rate": _per(served, requests),
            "worst_hour_service_rate": min((s / a for s, a in hours if a), default=nan),
            **{f"unserved_{name}": count for name, count in outcomes.items() if name != "served"},
            "mean_direct_s": _per(sums["served_direct_s"], served),
            "mean_unserved_direct_s": _per(unserved_direct_s, requests - served),
            "mean_in_car_delay_s": _per(_sum(delays) - _sum(waits), served),
            "mean_passengers": _per(sums["rider_ticks"], sums["vehicle_ticks"]),
            "shared_rate": _per(sums["shared"], served),
            "late_requests": sums["late"],
            "mean_km_per_vehicle_day": _per(total_km, sums["vehicle_days"]),
            "total_km": total_km,
            "empty_km": km["pickup"] + km["rebalance"],
            "rebalance_km": km["rebalance"],
            "km_saved": sums["solo_km"] - total_km,
            "seconds_per_window": _per(sums["seconds"], sums["windows"]),
            "cpu_seconds_per_window": _per(sums["cpu_seconds"], sums["windows"]),
        }
        for name, values in {"wait": waits, "delay": delays}.items():
            median, p95 = _quantiles(values, [0.5, 0.95]) if served else (nan, nan)
            metrics[f"mean_{name}_s"] = _per(_sum(values), served)
            metrics |= {f"median_{name}_s": median, f"p95_{name}_s": p95}
        return metrics


def _per(amount: float, count: float) -> float:
    return amount / count if count else nan


def _count_seconds(ticks: np.ndarray) -> dict[float, int]:
    values, counts = np.unique(ticks / TICKS_PER_S, return_counts=True)
    return dict(zip(values.tolist(), counts.tolist(), strict=True))


def _sum(counted: Counter[float]) -> float:
    return sum(value * count for value, count in counted.items())


def _quantiles(counted: Counter[float], shares: list[float]) -> np.ndarray:
    """On the line through the sorted values, which is flat from each one's first rank to last."""
    values, counts = np.array(sorted(counted.items())).T
    last = np.cumsum(counts) - 1
    ranks, corners = np.unique(np.column_stack([last - counts + 1, last]), return_index=True)
    return np.interp(np.multiply(shares, last[-1]), ranks, values[corners // 2])


def _both_nan(first: float, second: float) -> bool:
    return isnan(first) and isnan(second)


def _count_by_hour(times: np.ndarray) -> np.ndarray:
    return np.bincount((times % DAY // HOUR).astype(int), minlength=24)


def _count_shared(rides: Columns, events: Columns) -> int:
    """Rides during which the vehicle's time with two or more parties on board grew."""
    crowded = np.diff(events.clock) * (np.cumsum(events.parties)[:-1] > 1)
    crowded_so_far = np.append(0, np.cumsum(crowded))
    at_pickup, at_dropoff = (
        crowded_so_far[np.searchsorted(events.clock, on_vehicle_clock(rides.vehicle_id, times))]
        for times in (rides.pickup, rides.dropoff)
    )
    return int(np.count_nonzero(at_dropoff > at_pickup))
