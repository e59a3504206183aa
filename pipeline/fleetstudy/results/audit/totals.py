"""Sums over one scenario's records, by arithmetic of the audit's own."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from fleetstudy.results.audit.energy_totals import EnergyTotals
from fleetstudy.results.audit.records import Columns, Records, on_vehicle_clock
from fleetstudy.schema import DISPATCH_BUDGETS, OUTCOMES, PURPOSES
from fleetstudy.units import DAY, HOUR, TICKS_PER_S


class Totals:
    """Gathered block by block. The warm-up's requests, km and windows do not count."""

    def __init__(self) -> None:
        self.sums: dict[str, Any] = Counter()
        self.by_type: dict[str, dict[str, Any]] = defaultdict(Counter)
        self.waits: Counter[float] = Counter()  # how often each number of seconds occurs
        self.delays: Counter[float] = Counter()
        self.most_late_s = 0.0
        self.energy = EnergyTotals()

    def add(self, records: Records, all_rides: Columns, events: Columns) -> None:
        asked = records.requests[~records.requests.warm_up]
        rides = all_rides[~all_rides.warm_up]
        rides.door_to_door = rides.dropoff + np.nan_to_num(rides.walk_from) - rides.request
        self.waits.update(_count_seconds((rides.pickup - rides.request)[~rides.arrive_by]))
        self.delays.update(_count_seconds((rides.door_to_door - rides.direct)[~rides.arrive_by]))
        late_s = np.nan_to_num(rides.late).max(initial=0) / TICKS_PER_S
        self.most_late_s = max(self.most_late_s, late_s)
        km, hours = counted_km(records, events), _paid_hours(records)
        vehicle_days = len(records.vehicles.day)
        spans = zip(records.starts, records.closes, strict=True)
        sums = {
            **_of_requests(asked),
            **_of_rides(records, rides, events),
            **_of_punctuality(records, rides),
            **_of_windows(records),
            "km": np.bincount(records.legs.purpose, km, minlength=len(PURPOSES)),
            "vehicle_days": vehicle_days,
            "vehicle_hours": hours.sum(),
            "vehicle_ticks": vehicle_days * (records.closes[0] - records.starts[0]),
            "rider_ticks": sum(-events.riders @ np.clip(events.time, *span) for span in spans),
        }
        for name, value in sums.items():
            self.sums[name] = self.sums[name] + value
        self._add_by_type(records, rides, km, hours)

    def _add_by_type(
        self, records: Records, rides: Columns, km: np.ndarray, hours: np.ndarray
    ) -> None:
        fleet = records.vehicles
        for name in set(fleet.type):
            own = fleet[fleet.type == name]
            served = rides[np.isin(rides.vehicle_id, own.vehicle_id)]
            use = {
                "days": len(own.day),
                "seats": own.capacity.sum(),
                "hours": hours[np.isin(records.shifts.vehicle_id, own.vehicle_id)].sum(),
                "km": km[np.isin(records.legs.vehicle_id, own.vehicle_id)].sum(),
                "rides": len(served.day),
                "riders": served.passengers.sum(),
                "direct_km": served.direct_km.sum(),
            }
            self.by_type[name].update(use)


def _of_requests(asked: Columns) -> dict[str, Any]:
    return {
        "outcomes": np.bincount(asked.outcome, minlength=len(OUTCOMES)),
        "asked_by_hour": _count_by_hour(asked),
        "asked_direct_s": asked.direct.sum() / TICKS_PER_S,
        "asked_km": asked.direct_km.sum(),
        "riders": asked.passengers.sum(),
        "booked": np.bincount(asked.outcome[~np.isnan(asked.booked)], minlength=len(OUTCOMES)),
        "wheelchair": np.bincount(asked.outcome[asked.wheelchairs > 0], minlength=len(OUTCOMES)),
        "arrive_by": np.bincount(asked.outcome[asked.arrive_by], minlength=len(OUTCOMES)),
    }


def _of_rides(records: Records, rides: Columns, events: Columns) -> dict[str, Any]:
    pickups, dropoffs = (
        on_vehicle_clock(rides.vehicle_id, t) for t in (rides.pickup, rides.dropoff)
    )
    legs, takes_time = records.legs, (rides.door_to_door > 0) & ~rides.arrive_by
    leg_ends = on_vehicle_clock(legs.vehicle_id, legs.end)
    odometer = np.append(0, np.cumsum(legs.km))
    at_pickup, at_dropoff = odometer[np.searchsorted(leg_ends, [pickups, dropoffs], side="right")]
    met = _parties_met(events, pickups, dropoffs)
    return {
        "served": len(rides.day),
        "served_by_hour": _count_by_hour(rides),
        "served_direct_s": rides.direct.sum() / TICKS_PER_S,
        "riders_served": rides.passengers.sum(),
        "solo_km": rides.direct_km.sum(),
        "exclusive": np.count_nonzero(rides.exclusive),
        "exclusive_km": rides.direct_km[rides.exclusive].sum(),
        "response_s": (rides.assigned - rides.request)[np.isnan(rides.booked)].sum() / TICKS_PER_S,
        "speeds": ((at_dropoff - at_pickup)[takes_time] / rides.door_to_door[takes_time]).sum()
        * HOUR,
        "with_speed": np.count_nonzero(takes_time),
        "shared": np.count_nonzero(met),
        "met": met.sum(),
        "walk_m": np.nansum(rides.walk_m),
        "walked": np.count_nonzero(rides.walk_m > 0),
        "relaxed": np.count_nonzero(rides.relaxation > 1),
        "late": np.count_nonzero(rides.late > 0),
        "late_s": np.nansum(rides.late) / TICKS_PER_S,
    }


def _of_punctuality(records: Records, rides: Columns) -> dict[str, Any]:
    grace = round(records.run.settings["service"].get("on_time_s", 900) * TICKS_PER_S, 4)
    spare = rides.direct + rides.max_delay - rides.door_to_door
    on_time = np.where(rides.arrive_by, spare >= 0, rides.pickup - rides.request <= grace)
    return {
        "on_time": np.count_nonzero(on_time),
        "early_s": spare[rides.arrive_by].sum() / TICKS_PER_S,
        "ride_s": (rides.dropoff - rides.pickup).sum() / TICKS_PER_S,
        "walk_from_s": np.nansum(rides.walk_from) / TICKS_PER_S,
    }


def _of_windows(records: Records) -> dict[str, Any]:
    windows = records.windows[~records.in_warm_up(records.windows.time - 1)]
    busy = (windows.new_requests > 0) | (windows.open_requests > 0)
    return {
        "windows": np.count_nonzero(busy),
        "seconds": np.nansum(windows.seconds_total[busy]),
        "busy_cpu_seconds": np.nansum(windows.cpu_seconds[busy]),
        "seconds_dispatch": np.nansum(windows.seconds_dispatch),
        "cpu_seconds": np.nansum(records.windows.cpu_seconds),
        **{budget: getattr(windows, budget).clip(min=0).sum() for budget in DISPATCH_BUDGETS},
    }


def _paid_hours(records: Records) -> np.ndarray:
    shifts = records.shifts
    first, last = records.starts[shifts.day], records.closes[shifts.day]
    return (np.fmin(shifts.end, last) - np.maximum(shifts.start, first)).clip(min=0) / HOUR


def counted_km(records: Records, events: Columns) -> np.ndarray:
    legs = records.legs
    if not records.run.warm_up_s:
        return legs.km
    early_riders = np.append(0, np.cumsum(events.riders * events.warm_up))
    starts = on_vehicle_clock(legs.vehicle_id, legs.start)
    others = legs.onboard - early_riders[np.searchsorted(events.clock, starts, side="right")]
    loaded = others.clip(min=0) / legs.onboard.clip(min=1)
    return legs.km * np.where(legs.onboard > 0, loaded, ~records.in_warm_up(legs.start))


def _parties_met(events: Columns, pickups: np.ndarray, dropoffs: np.ndarray) -> np.ndarray:
    """For each ride, the others on board as it starts, and those that get in before it ends."""
    lasting = events[events.lasts]
    on_board = np.append(0, np.cumsum(lasting.parties))
    boarded = np.append(0, np.cumsum(lasting.parties > 0))
    start, end = (
        np.searchsorted(lasting.clock, pickups, "right"),
        np.searchsorted(lasting.clock, dropoffs),
    )
    return np.where(dropoffs > pickups, on_board[start] - 1 + boarded[end] - boarded[start], 0)


def _count_seconds(ticks: np.ndarray) -> dict[float, int]:
    values, counts = np.unique(ticks / TICKS_PER_S, return_counts=True)
    return dict(zip(values.tolist(), counts.tolist(), strict=True))


def _count_by_hour(requests: Columns) -> np.ndarray:
    hours = (requests.request - requests.day * float(DAY)) // HOUR
    return np.bincount(hours.clip(0, 47).astype(int), minlength=48)
