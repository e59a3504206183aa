"""Checks the summary against the records, by arithmetic of its own."""

from collections import Counter
from collections.abc import Mapping
from math import isclose, isnan, nan
from typing import Any

import numpy as np

from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.records import Columns, Records, on_vehicle_clock
from fleetstudy.results.schema import OUTCOMES, PURPOSES
from fleetstudy.units import DAY, HOUR, TICKS_PER_S


class Totals:
    """One scenario's metrics, gathered unit by unit."""

    def __init__(self) -> None:
        self._sums: dict[str, Any] = Counter()
        self._waits: list[np.ndarray] = []
        self._delays: list[np.ndarray] = []
        self._stated: dict[str, float] = {}

    def add(self, records: Records, rides: Columns, events: Columns) -> None:
        run, asked, legs, windows = records.run, records.requests, records.legs, records.windows
        self._stated = {
            "fleet_size": run.manifest["fleet"]["size"],
            "capacity": run.manifest["fleet"]["capacity"],
            "max_wait_s": run.settings["service"]["max_wait_s"],
        }
        arrival = rides.dropoff + np.nan_to_num(rides.walk_from)
        self._waits.append((rides.pickup - rides.request) / TICKS_PER_S)
        self._delays.append((arrival - rides.request - rides.direct) / TICKS_PER_S)
        busy = (windows.new_requests > 0) | (windows.open_requests > 0)
        vehicles = len(np.unique(records.vehicles.vehicle_id))
        first, last = (run.settings["demand"][key] * HOUR for key in ("start_hour", "end_hour"))
        spans = [(day * DAY + first, day * DAY + last) for day in range(len(run.days))]
        sums = {
            "outcomes": np.bincount(asked.outcome, minlength=len(OUTCOMES)),
            "asked_by_hour": _count_by_hour(asked.request),
            "served_by_hour": _count_by_hour(rides.request),
            "km_by_purpose": np.bincount(legs.purpose, legs.km, minlength=len(PURPOSES)),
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
            stored = nan if row.get(column) is None else row[column]
            if not (isclose(stored, value, rel_tol=1e-6, abs_tol=1e-6) or _both_nan(stored, value)):
                found.add("summary", f"{column} is {stored:.8g}, but the records give {value:.8g}")

    def _metrics(self) -> dict[str, float]:
        sums = self._sums
        waits, delays = np.concatenate(self._waits), np.concatenate(self._delays)
        outcomes = dict(zip(OUTCOMES, sums["outcomes"], strict=True))
        km = dict(zip(PURPOSES, sums["km_by_purpose"], strict=True))
        requests, served, total_km = sum(outcomes.values()), len(waits), sum(km.values())
        hours = zip(sums["served_by_hour"], sums["asked_by_hour"], strict=True)
        metrics = {
            "requests": requests,
            "served": served,
            "service_rate": _per(served, requests),
            "worst_hour_service_rate": min((s / a for s, a in hours if a), default=nan),
            **{f"unserved_{name}": count for name, count in outcomes.items() if name != "served"},
            "mean_in_car_delay_s": _per((delays - waits).sum(), served),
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
            median, p95 = np.quantile(values, [0.5, 0.95]) if served else (nan, nan)
            metrics[f"mean_{name}_s"] = _per(values.sum(), served)
            metrics |= {f"median_{name}_s": median, f"p95_{name}_s": p95}
        return metrics


def _per(amount: float, count: float) -> float:
    return amount / count if count else nan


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
