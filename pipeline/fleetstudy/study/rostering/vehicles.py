"""Giving a roster's shifts to few vehicles, and writing those as a vehicle file."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetstudy.report.text_tables import to_csv
from fleetstudy.settings.hours import on_the_clock
from fleetstudy.settings.plan import DAY_MIN
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.rostering.offer import Offer, dealt
from fleetstudy.study.rostering.shifts import Shift, ShiftRules, Shifts


def chained(shifts: Shifts, rules: ShiftRules) -> list[Shifts]:
    """Each vehicle's shifts. Unless the day is a ring, no fewer vehicles could drive them.

    Shifts may touch, whatever the battery: only a simulation tells what charging then costs.
    """
    vehicles = []
    for kind in sorted({shift.type for shift in shifts}):
        own = [shift for shift in shifts if shift.type == kind]
        cut = int(rules.on_duty(own).argmin()) if rules.is_ring else 0
        vehicles += _chain(own, cut, rules.count)
    return sorted(tuple(sorted(own)) for own in vehicles)


def _chain(shifts: list[Shift], cut: int, slots: int) -> list[list[Shift]]:
    """Go round the day from the slot `cut`. A shift across it leaves its vehicle a gap to fill."""
    vehicles: list[list[Shift]] = []
    free, due = np.zeros(len(shifts), int), np.zeros(len(shifts), int)
    spans = [((shift.start - cut) % slots, shift) for shift in shifts]
    for start, shift in sorted(
        spans, key=lambda s: (s[0] + s[1].slots <= slots, s[0], -s[1].slots)
    ):
        end, used = start + shift.slots, len(vehicles)
        fits = np.flatnonzero((free[:used] <= start) & (end <= due[:used]))
        if len(fits):
            # Where shifts touch, the vehicle need not run empty first. Else the tightest fit.
            vehicle = fits[np.lexsort((-free[fits], due[fits], free[fits] != start))[0]]
            vehicles[vehicle].append(shift)
            free[vehicle] = end
        else:
            vehicles.append([shift])
            free[used], due[used] = (end - slots, start) if end > slots else (end, slots)
    return vehicles


@dataclass(frozen=True)
class VehicleFiles:
    """Makes the text of vehicle files."""

    settings: Settings
    rules: ShiftRules
    offer: Offer
    depots: Mapping[str, float]  # the share of the vehicles that each should have

    def of_roster(self, shifts: Shifts) -> str:
        vehicles = chained(shifts, self.rules)
        described = self._described([own[0].type for own in vehicles])
        pairs = zip(described, vehicles, strict=True)
        return _as_csv([vehicle | self._times(shift) for vehicle, own in pairs for shift in own])

    def of_constant_fleet(self, counts: Mapping[str, int]) -> str:
        return _as_csv(self._described(list(Counter(counts).elements())))

    def _described(self, types: Sequence[str]) -> list[dict[str, object]]:
        numbers: Counter[str] = Counter()
        vehicles = []
        # The vehicles come in the order of their shifts, so all hours have all depots.
        depots = dealt(self.depots or {"": 1}, len(types), self.settings.plan.max_by_depot)
        for kind, depot in zip(types, depots, strict=True):
            numbers[kind] += 1
            vehicle: dict[str, object] = {"name": f"{kind}-{numbers[kind]}", "type": kind}
            vehicle["capacity"] = self.offer.types[kind].capacity
            vehicle["wheelchair_places"] = self.offer.types[kind].wheelchair_places
            vehicle |= self._battery(kind)
            vehicles.append(vehicle | ({"start_node": depot, "end_node": depot} if depot else {}))
        return vehicles

    def _battery(self, kind: str) -> dict[str, float]:
        """A type without one says so wherever `fleet.battery_kwh` might give it one."""
        has_any = self.settings.fleet.battery_kwh or any(
            t.battery for t in self.offer.types.values()
        )
        return dict(self.offer.types[kind].battery) or ({"battery_kwh": 0} if has_any else {})

    def _times(self, shift: Shift) -> dict[str, object]:
        times = dict(zip(("shift_start", "shift_end"), self.rules.minutes(shift), strict=True))
        if window := self.rules.break_window(shift):
            times |= {"break_start": window[0], "break_end": window[1]}
        clock: dict[str, object] = {
            name: on_the_clock(minute % DAY_MIN / 60) for name, minute in times.items()
        }
        return clock | ({"break_min": str(self.settings.plan.break_min)} if window else {})


def _as_csv(rows: list[dict[str, object]]) -> str:
    return to_csv(pd.DataFrame(rows))
