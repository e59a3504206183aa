"""Checks that the recorded vehicles and shifts are those of the settings or the vehicle file."""

from math import inf, nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.records import Records
from fleetstudy.results.audit.roads import Roads
from fleetstudy.results.store.manifests import Run
from fleetstudy.schema import BATTERY, RUN_OUT_HOURS
from fleetstudy.units import DAY, HOUR, TICKS_PER_S, ticks

_SPELL_COLUMNS = ["start", "end", "break_earliest", "break_latest", "break_length"]


class Spell(NamedTuple):
    start: float
    end: float
    break_earliest: float = nan
    break_latest: float = nan
    break_length: float = nan

    def later(self, by: float) -> Spell:
        times = self.start, self.end, self.break_earliest, self.break_latest
        return Spell(*(time + by for time in times))._replace(break_length=self.break_length)


def stated_fleet(run: Run) -> list[dict[str, Any]] | None:
    """Like vehicles in the order of their ids. Format 1 did not keep a vehicle file's."""
    fleet = run.settings["fleet"]
    if fleet["file"] or "vehicles" in run.manifest["fleet"]:
        return run.manifest["fleet"].get("vehicles")
    plain = {"count": fleet["size"], "capacity": fleet["capacity"]}
    stated = []
    for name, kind in sorted((fleet["types"] or {"car": plain}).items()):
        start, end = kind.get("shift_start_hour", 0), kind.get("shift_end_hour")
        shifts_s = [[start * 3600, end and end * 3600]]
        battery = {key: fleet.get(key) if kind.get(key) is None else kind[key] for key in BATTERY}
        stated.append({**kind, **battery, "type": name, "start_node": None, "shifts_s": shifts_s})
    return stated


def check_fleet_size(run: Run, size: int, most_seats: int, found: Findings) -> None:
    stated = stated_fleet(run)
    listed = size if stated is None else sum(entry["count"] for entry in stated)
    if not size == listed == run.manifest["fleet"]["size"]:
        found.add("fleet", f"{size:,} vehicles are recorded, which is not the stated fleet size")
    seats = [entry["capacity"] for entry in stated or [] if entry["count"]]
    if seats and max(seats) != run.manifest["fleet"]["capacity"]:
        found.add("fleet", "the manifest's largest vehicle is not that of the stated fleet")
    if stated is None and most_seats != run.manifest["fleet"]["capacity"]:
        found.add("fleet", f"the largest vehicle has {most_seats} seats, unlike the manifest's")


def check_census(records: Records, found: Findings) -> None:
    """Each window counts every vehicle in one state, and those on shift by their riders."""

    def total(prefix: str) -> np.ndarray:
        counts = [values for name, values in vars(windows).items() if name.startswith(prefix)]
        return np.fmax(counts, 0).sum(axis=0)

    windows, size = records.windows, records.run.manifest["fleet"]["size"]
    on_shift = size - np.fmax(windows.vehicles_off_shift, 0)
    wrong = (total("vehicles_") != size) | (total("occupancy_") != on_shift)
    seconds = windows.time // TICKS_PER_S
    found.flag("fleet", "a window's counts do not add up to the fleet", wrong, "second", seconds)


def check_vehicles(records: Records, roads: Roads, found: Findings) -> None:
    fleet, run, stated = records.vehicles, records.run, stated_fleet(records.run)
    ids, days = np.unique(fleet.vehicle_id, return_counts=True)
    found.flag("fleet", "vehicle is not listed on every day", days != len(run.days), "vehicle", ids)
    if not stated:
        return
    ends = np.cumsum([entry["count"] for entry in stated])
    entry = np.searchsorted(ends, fleet.vehicle_id, side="right").clip(max=len(stated) - 1)

    def of_each(values: list[Any]) -> np.ndarray:
        return np.array(values)[entry]

    shifts = [_in_ticks(one) for one in stated]
    start, end = of_each([own[0][0] for own in shifts]), of_each([own[-1][1] for own in shifts])
    start = np.where((end == inf) & (fleet.day > 0), 0, start)
    midnight = fleet.day * float(DAY)
    recorded_end = np.where(np.isnan(fleet.shift_end), inf, fleet.shift_end - midnight)
    node = of_each(roads.indices_of_text([one["start_node"] for one in stated]))
    end_node = of_each(roads.indices_of_text([one.get("end_node") for one in stated]))
    places = of_each([one.get("wheelchair_places") or 0 for one in stated])
    batteries = of_each([_battery(one) for one in stated])
    recorded = np.column_stack([getattr(fleet, key) for key in BATTERY])
    for fault, wrong in [
        ("battery differs", ~np.isclose(recorded, batteries, 1e-9, 0, equal_nan=True).all(axis=1)),
        ("seats differ", fleet.capacity != of_each([one["capacity"] for one in stated])),
        ("wheelchair places differ", fleet.wheelchair_places != places),
        ("end node differs", fleet.end_node != end_node),
        ("type differs", fleet.type != of_each([one["type"] for one in stated])),
        ("shift differs", (fleet.shift_start - midnight != start) | (recorded_end != end)),
        ("start node differs", (fleet.day == 0) & (node >= 0) & (fleet.start_node != node)),
    ]:
        found.flag("fleet", f"{fault} from the settings", wrong, "vehicle", fleet.vehicle_id)
    if run.format_version > 1:
        apart = [one.get("end_node") is not None or any(one.get("breaks_s", [])) for one in stated]
        _check_spells(records, entry, shifts, apart, found)


def _battery(stated: dict[str, Any]) -> list[float]:
    own = stated if stated.get("battery_kwh") else {}
    return [nan if own.get(key) is None else own[key] for key in BATTERY]


def _in_ticks(stated: dict[str, Any]) -> list[Spell]:
    breaks_s = stated.get("breaks_s") or [None] * len(stated["shifts_s"])
    return [
        Spell(ticks(start), inf if end is None else ticks(end), *map(ticks, rest or []))
        for (start, end), rest in zip(stated["shifts_s"], breaks_s, strict=False)
    ]


def _check_spells(
    records: Records,
    entry: np.ndarray,
    shifts: list[list[Spell]],
    apart: list[bool],
    found: Findings,
) -> None:
    fleet, recorded = records.vehicles, records.shifts
    spells = [
        (number, day, *spell)
        for number in np.unique(entry).tolist()
        for day in range(len(records.run.days))
        for spell in _spells(shifts[number], apart[number], records, day)
    ]
    keys = ["vehicle_id", "day", *_SPELL_COLUMNS]
    listed = pd.DataFrame({"vehicle_id": fleet.vehicle_id, "day": fleet.day, "entry": entry})
    expected = listed.merge(pd.DataFrame(spells, columns=["entry", *keys[1:]], dtype=float))
    stored = pd.DataFrame({key: getattr(recorded, key) for key in keys}).fillna({"end": inf})
    both = pd.concat([expected[keys].assign(rows=1), stored.assign(rows=-1)]).astype(float)
    balance = both.groupby(keys, dropna=False)["rows"].sum().reset_index()
    wrong, ids = balance["rows"].to_numpy() != 0, balance["vehicle_id"].to_numpy(int)
    found.flag("fleet", "hours on duty or breaks differ from the settings", wrong, "vehicle", ids)


def _spells(shifts: list[Spell], apart: bool, records: Records, day: int) -> list[Spell]:
    """A vehicle's times on duty that reach into one day's hours or its run-out.

    Shifts that touch are one spell, unless a depot or a break keeps them `apart`.
    """
    opens, over, repeated = records.opens[day], records.closes[day] + RUN_OUT_HOURS * HOUR, []
    for shift in shifts:
        if shift.end < inf:
            repeated += [shift.later(other * DAY) for other in range(day - 2, day + 3)]
        else:
            repeated.append(shift if shift.start and not day else Spell(min(opens, day * DAY), inf))
    spells: list[Spell] = []
    for spell in sorted(spell for spell in repeated if spell.start < over and spell.end > opens):
        if spells and spell.start + apart <= spells[-1].end:
            spells[-1] = spells[-1]._replace(end=max(spells[-1].end, spell.end))
        else:
            spells.append(spell)
    return spells
