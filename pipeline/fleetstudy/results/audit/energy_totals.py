"""The summary's columns on energy, worked out anew from the audit's books."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise
from math import inf, nan
from typing import Any

import numpy as np

from fleetstudy.results.audit.books import ROUNDING_KWH, Books, given, under_way
from fleetstudy.results.audit.money import per
from fleetstudy.results.audit.records import Columns, Records
from fleetstudy.results.store.manifests import Run
from fleetstudy.units import DAY, HOUR, TICKS_PER_S

_ROUNDING_KW = 1e-3


class EnergyTotals:
    def __init__(self) -> None:
        self.sums: dict[str, Any] = Counter()
        self.by_type: dict[str, dict[str, Any]] = defaultdict(Counter)
        self._runs, self._lowest, self._longest_queue, self._peak_kw = 0, inf, 0.0, 0.0
        self._close, self._overbooked = 0, 0.0

    def add_block(self, records: Records, books: Books, counted_km: np.ndarray) -> None:
        fleet, sessions, at_end = books.fleet, books.sessions, books.at_end
        self._close = records.closes[-1]
        km = books.by_vehicle(
            books.legs, counted_km[np.isin(records.legs.vehicle_id, fleet.vehicle_id)]
        )
        hours = zip(records.starts, records.closes, strict=True)
        charged = books.by_vehicle(sessions, sessions.kwh)
        use = {
            "km": km,
            "kwh": km * fleet.kwh_per_km + sum(books.hourly_kwh(*day) for day in hours),
            "used": fleet.kwh_per_km * books.by_vehicle(books.legs, books.legs.km)
            + books.hourly_kwh(-inf, inf),
            "charged": charged,
        }
        for name in set(fleet.type):
            self.by_type[name].update({k: v[fleet.type == name].sum() for k, v in use.items()})

        row = np.append(books.row_of(sessions.vehicle_id), np.arange(len(at_end)))
        day = np.append(sessions.day, np.full(len(at_end), len(records.run.days) - 1))
        levels, size = np.append(books.on_arrival, at_end), fleet.battery_kwh[row]
        low = levels < fleet.reserve_share[row] * size - ROUNDING_KWH
        shares = np.append(levels / size, fleet.start_kwh / fleet.battery_kwh)
        self._lowest = shares.min(initial=self._lowest)
        sums = {
            "vehicles": len(at_end),
            "capacity": fleet.battery_kwh.sum(),
            "below_reserve": len(set(zip(row[low], day[low], strict=True))),
            "duty": books.duty_by(fleet.vehicle_id, np.full(len(at_end), inf)).sum(),
            "duty_queueing": books.duty_between(sessions.arrive, sessions.start).sum(),
            "duty_plugged": books.duty_between(sessions.start, sessions.end).sum(),
        }
        self.sums.update(sums)

    def add_run(self, run: Run, sites: Columns, sessions: Columns) -> None:
        self._runs += 1
        waits, held = sessions.start - sessions.arrive, sessions.end - sessions.start
        self._longest_queue = waits.max(initial=self._longest_queue)
        sums = {"visits": len(waits), "queue": waits.sum(), "held": held.sum()}
        sums |= {"sessions": np.count_nonzero(held), "plug_days": sites.plugs.sum() * len(run.days)}
        self.sums.update(sums)
        overbooked = _overbooked(sites, sessions, self._close, len(run.days) * DAY)
        self._overbooked = max(self._overbooked, overbooked)
        sessions = sessions[(sessions.kwh > 0) & (sessions.kw > 0)]
        moments = np.unique(sessions.flows)
        kw = np.zeros(len(moments))
        for own, at in under_way(sessions, moments):
            np.add.at(kw, at, HOUR * (given(own, moments[at] + 1) - given(own, moments[at])))
        self._peak_kw = kw.max(initial=self._peak_kw)
        paid = _paid(sessions, _tariff(run))
        for name in set(sessions.type):
            self.by_type[name]["paid"] += paid[sessions.type == name].sum()

    def bills(self, run: Run) -> dict[str, dict[str, float]]:
        """Each type's electric km and kWh without the warm-up's, and what those kWh cost."""
        bills = {}
        for name, own in self.by_type.items():
            usual = sum((last - first) * price for first, last, price in _tariff(run)) / DAY
            bought = max(own["used"], own["charged"])
            price = (own["paid"] + (bought - own["charged"]) * usual) / bought if bought else 0
            bills[name] = {"km": own["km"], "kwh": own["kwh"], "cost": own["kwh"] * price}
        return bills

    def columns(self, days: int, outcomes: Mapping[str, int]) -> dict[str, float]:
        sums, runs = self.sums, self._runs
        kwh, used, charged = (
            sum(own[name] for own in self.by_type.values()) for name in ("kwh", "used", "charged")
        )
        lost = outcomes["vehicles_charging"] + outcomes["battery_too_low"]
        columns = {
            "energy_kwh_per_day": kwh / days,
            "used_kwh": used,
            "charged_kwh": charged,
            "balance_kwh": charged - used,
            "balance_share": per(charged - used, sums["capacity"]),
            "lowest_charge_share": self._lowest,
            "vehicle_days_below_reserve": sums["below_reserve"],
            "charging_sessions": sums["sessions"],
            "queues_left": sums["visits"] - sums["sessions"],
            "mean_queue_s": per(sums["queue"] / TICKS_PER_S, sums["visits"]),
            "max_queue_s": self._longest_queue / TICKS_PER_S,
            "duty_share_queueing": per(sums["duty_queueing"], sums["duty"]),
            "duty_share_plugged": per(sums["duty_plugged"], sums["duty"]),
            "plugs": sums["plug_days"] / days,
            "plug_use": per(sums["held"] / DAY, sums["plug_days"]),
            "overbooked_site_hours": self._overbooked / HOUR,
            "peak_kw": self._peak_kw,
            "lost_to_charging_rate": per(lost, sum(outcomes.values())),
        }
        if not runs:
            return dict.fromkeys(columns, nan) | {"electric_vehicles": 0}
        return columns | {"electric_vehicles": sums["vehicles"] / runs}


def _overbooked(sites: Columns, sessions: Columns, close: int, length: int) -> float:
    """The ticks for which sites lack plugs or power, with all after the `close` moved back into
    the run's last `length`."""
    changes = []
    each = (sessions.place, sessions.start, sessions.end, sessions.kw)
    for place, start, end, kw in zip(*(values.tolist() for values in each), strict=True):
        while end > close - length:
            if (first := max(start, close - length)) < (last := min(end, close)):
                changes += [(place, first, 1, kw), (place, last, -1, -kw)]
            start, end = start - length, end - length
    total = plugged = drawn = 0.0
    for (place, time, step, kw), (_, until, _, _) in pairwise(sorted(changes)):
        plugged, drawn = plugged + step, drawn + kw
        if plugged > sites.plugs[place] or drawn > sites.site_kw[place] + _ROUNDING_KW:
            total += until - time
    return total


def _tariff(run: Run) -> list[tuple[int, int, float]]:
    """From when to when each price holds, in ticks from a midnight. The last runs past the next."""
    stated = run.settings["charging"]["price_per_kwh"]
    by_hour = stated.items() if isinstance(stated, dict) else [(0, stated)]
    changes = sorted((round(float(hour) * HOUR), price) for hour, price in by_hour)
    changes.append((changes[0][0] + DAY, nan))
    return [(first, last, price) for (first, price), (last, _) in pairwise(changes)]


def _paid(sessions: Columns, tariff: list[tuple[int, int, float]]) -> np.ndarray:
    paid, eve = np.zeros(len(sessions.day)), (sessions.flows // DAY - 1) * DAY
    for day in range(int(((sessions.end - eve) // DAY).max(initial=0)) + 1):
        for first, last, price in tariff:
            before, after = (given(sessions, eve + day * DAY + time) for time in (first, last))
            paid += price * (after - before)
    return paid
