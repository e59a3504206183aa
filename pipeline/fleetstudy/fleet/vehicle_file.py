"""Reading a planner's table of vehicles. Rows with one name are one vehicle's shifts."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.files.formulas import unguarded
from fleetstudy.fleet import batteries
from fleetstudy.fleet.headers import require_cells
from fleetstudy.fleet.roster import BREAK_TIMES, DEFAULT_TYPE, PLACES, Roster
from fleetstudy.fleet.shift_times import dotted_style, to_hours, to_number
from fleetstudy.fleet.vehicle_columns import ROLES, find_columns, names_a_battery, not_modelled
from fleetstudy.schema import BATTERY
from fleetstudy.settings.fleet import MAX_FLEET, MAX_SEATS, FleetSettings
from fleetstudy.settings.hours import on_the_clock
from fleetstudy.units import DAY, HOUR, NEVER

_OF_A_VEHICLE = ["type", "count", "capacity", "wheelchair_places", *PLACES, *BATTERY]
_TIMES = ("shift_start", "shift_end", "break_start", "break_end")
TOTAL = r"((grand|sub)[ -]?)?totals?\b.*|sum|summe|gesamt|totaal|totale|all vehicles"
_THOUSANDS = r"[1-9]\d{0,2}[.,]\d{3}"
_LONGEST_USUAL_SHIFT_H = 16
_MEANINGS = {
    "count": "vehicles that the row stands for",
    "capacity": "seats",
    "start_lat": "start, degrees of latitude",
    "start_lon": "start, degrees of longitude",
    "end_node": "node to which it returns",
    "end_lat": "end, degrees of latitude",
    "end_lon": "end, degrees of longitude",
    "break_start": "earliest start of the break",
    "break_end": "latest end of the break",
    **batteries.MEANINGS,
}
_SHORTEST_USUAL_BREAK_MIN = 5
_LARGEST_USUAL_BATTERY_KWH = 1500
_AN_HOUR_IN = {"seconds": 3600, "minutes": 60, "hours": 1}


def read_vehicle_file(path: Path, fleet: FleetSettings, with_batteries: bool = False) -> Roster:
    """Every column is optional; `fleet` gives the default seats and says how to read."""
    file = _VehicleFile(path, fleet, with_batteries)
    rows = file.vehicles().join(file.shifts())
    file.check_shifts_apart(rows)
    rows = _one_row_a_vehicle_and_shift(path, rows)
    vehicles = rows.drop_duplicates("vehicle").sort_values("vehicle", ignore_index=True)
    shifts = rows[["vehicle", "start", "end", *BREAK_TIMES]]
    shifts = shifts.sort_values(["vehicle", "start"], ignore_index=True)
    vehicles = vehicles[["name", "type", "capacity", "wheelchair_places", *PLACES, *BATTERY]]
    account = file.account(vehicles, shifts)
    return Roster(vehicles, shifts.astype(np.int64), account, bool(file.lacks("capacity").any()))


class _VehicleFile:
    def __init__(self, path: Path, fleet: FleetSettings, with_batteries: bool) -> None:
        from fleetstudy.files.tables import read_table

        if not path.is_file():
            raise FleetstudyError(f"fleet.file={path} does not exist. Give a table of vehicles.")
        table = read_table(path).astype("string").fillna("").astype(str).rename(columns=str)
        if not 0 < len(table) <= MAX_FLEET:
            raise FleetstudyError(f"{path} lists {len(table):,} vehicles. List 1 to {MAX_FLEET:,}.")
        # Names that look the same must be the same, since they join a vehicle's shifts.
        table = table.apply(lambda cells: cells.str.normalize("NFC").str.replace("\xa0", " "))
        table = table.apply(unguarded)  # as roster.csv is written
        self._path, self._fleet, self._headers = path, fleet, list(table.columns)
        self._roles = find_columns(path, table, fleet, with_batteries)
        self._cells = cells = pd.DataFrame(
            {role: table.get(self._roles.get(role), "") for role in ROLES}, table.index
        )
        self._refuse_notes()
        self._names = cells["name"].where(cells["name"] != "", (cells.index + 1).astype(str))
        written = self._names.isin(cells["name"])
        self._require("name", (cells["name"] != "") | ~written, "a name, as other rows have")
        times = cells[[role for role in _TIMES if not self._in_seconds(role)]]
        self._style = fleet.dotted_times or dotted_style(
            path, pd.Series(times.to_numpy().ravel("F"))
        )

    def _refuse_notes(self) -> None:
        """A note or a total under the table must not become a vehicle."""
        cells = self._cells
        described = (cells.drop(columns="name") != "").any(axis=1)
        mend = "its type or capacity too, or delete the row"
        self._require("name", described | (not described.any()), mend)
        if (cells["count"] != "").any():
            described = (cells.drop(columns="type") != "").any(axis=1)
            self._require("type", described, "its count too, or delete the row")
        for role in ("name", "type"):
            is_total = cells[role].str.fullmatch(TOTAL, case=False)
            self._require(role, ~is_total, "only vehicles in the table: delete the total")
        labels = (cells.drop(columns=["capacity", "count"]) != "").sum(axis=1)
        is_bare = (labels <= 1) & (labels < labels.median()) & (len(cells) > 2)
        for role in ("capacity", "count"):
            amounts = cells[role].map(to_number)
            is_sum = is_bare & (amounts == amounts.sum() / 2)
            self._require(role, ~is_sum, "only vehicles in the table: this is the others' sum")

    def _stated(self, role: str) -> pd.Series:
        """What any row of a vehicle says of it."""
        given = self._cells[role].where(self._cells[role] != "")
        return given.groupby(self._names).transform("first").fillna("").astype(str)

    def lacks(self, role: str) -> pd.Series:
        return self._stated(role) == ""

    def vehicles(self) -> pd.DataFrame:
        stated = {role: self._stated(role) for role in _OF_A_VEHICLE}
        for role, values in stated.items():
            agrees = (self._cells[role] == "") | (self._cells[role] == values)
            self._require(role, agrees, "the same in all rows of one vehicle, or another name")
        kinds = stated["type"].replace("", DEFAULT_TYPE)
        spelling = kinds.groupby(kinds.str.casefold()).transform("first")
        self._require("type", kinds == spelling, "each type in one way, capitals included")
        capacity = stated["capacity"].replace("", str(self._fleet.capacity)).map(to_number)
        seats = capacity.isin(range(1, MAX_SEATS + 1))
        self._require("capacity", seats, f"a whole number from 1 to {MAX_SEATS}")
        count = stated["count"].replace("", "1").map(to_number)
        whole = count.between(0, MAX_FLEET) & (count % 1 == 0)
        whole &= ~stated["count"].str.fullmatch(_THOUSANDS)
        self._require("count", whole, "a whole number of vehicles, in digits alone")
        places = stated["wheelchair_places"].replace("", str(self._fleet.wheelchair_places))
        places = places.map(to_number)
        self._require("wheelchair_places", places.isin(range(MAX_SEATS + 1)), "a whole number")
        columns = {"name": self._names, "type": kinds, "count": count.astype(int)}
        columns |= {"capacity": capacity.astype(np.int32)}
        columns |= {"wheelchair_places": places.astype(np.int32)}
        for end in ("start", "end"):
            columns[f"{end}_node"] = stated[f"{end}_node"]
            nowhere = (stated[f"{end}_lat"] == "") & (stated[f"{end}_lon"] == "")
            for axis, limit in ((f"{end}_lat", 90), (f"{end}_lon", 180)):
                columns[axis] = stated[axis].map(to_number)
                self._require(axis, nowhere | (columns[axis].abs() <= limit), "decimal degrees")
        return pd.DataFrame(columns).join(self._batteries(stated))

    def _batteries(self, stated: dict[str, pd.Series]) -> pd.DataFrame:
        own = {role: batteries.numbers_in(stated[role], role) for role in BATTERY}
        for role, numbers in own.items():
            self._require(role, (stated[role] == "") | numbers.notna(), batteries.MENDS[role])
        whose = f"{self._path}: vehicle '" + self._names + "'"
        return batteries.batteries(pd.DataFrame(own), self._fleet, whose)

    def _hours(self, role: str) -> pd.Series:
        if self._in_seconds(role):
            return self._cells[role].map(to_number) / 3600
        return self._cells[role].map(lambda text: to_hours(text, self._style))

    def _in_seconds(self, role: str) -> bool:
        return self._roles.get(role, "").endswith(("_s", "seconds"))

    def _break_unit(self) -> str:
        """Minutes, unless the column that the user named for them says otherwise."""
        in_hours = self._roles.get("break_min", "").endswith(("_h", "_hr", "hrs", "hour", "hours"))
        return "hours" if in_hours else "seconds" if self._in_seconds("break_min") else "minutes"

    def _break_hours(self) -> pd.Series:
        return self._cells["break_min"].map(to_number) / _AN_HOUR_IN[self._break_unit()]

    def shifts(self) -> pd.DataFrame:
        start = self._hours("shift_start").where(self._cells["shift_start"] != "", 0)
        self._require("shift_start", (start >= 0) & (start < 24), "a time such as 6:30 or 6.5")
        endless, end = self._cells["shift_end"] == "", self._hours("shift_end")
        end = end.where(end > start, end + 24)  # a shift that passes midnight
        in_time = endless | ((end > start) & (end <= start + 24))
        self._require("shift_end", in_time, "a time within 24 hours of the start, or empty")
        times = {"start": start * HOUR, "end": (end * HOUR).where(~endless, NEVER)}
        return pd.DataFrame(times | self._breaks(start, end)).round().astype(np.int64)

    def _breaks(self, shift_start: pd.Series, shift_end: pd.Series) -> dict[str, pd.Series]:
        """A break fills its window unless it has a length; with a length alone it is fixed."""
        given = self._cells[["break_start", "break_end", "break_min"]] != ""
        hours = self._break_hours()
        has_none = ~given.any(axis=1) | (hours == 0)
        self._require("shift_end", has_none | shift_end.notna(), "an end, as it has a break")
        first, last = self._hours("break_start"), self._hours("break_end")
        first = first.where(first >= shift_start, first + 24)
        last = last.where(last > shift_start, last + 24)
        self._require("break_start", has_none | (first < shift_end), "a time within the shift")
        self._require("break_min", has_none | ~given["break_min"] | (hours > 0), "minutes")
        last = last.where(given["break_end"], first + hours)
        within = (first < last) & (last <= shift_end + 1e-9)
        self._require("break_end", has_none | within, "a later time within the shift, or break_min")
        hours = hours.fillna(last - first)
        self._require("break_min", has_none | (hours <= last - first + 1e-9), "minutes that fit")
        times = zip(BREAK_TIMES, (first, last - hours, hours), strict=True)
        return {name: (time * HOUR).mask(has_none, 0) for name, time in times}

    def check_shifts_apart(self, rows: pd.DataFrame) -> None:
        ordered = rows.sort_values(["start", "end"])
        starts = ordered.groupby("name")["start"]
        next_start = starts.shift(-1).fillna(starts.transform("first") + DAY)
        apart = (ordered["end"] <= next_start) | (starts.transform("size") == 1)
        mend = "a name that no other vehicle has: rows with one name are shifts, and these overlap"
        self._require("name", apart.sort_index(), mend)

    def account(self, vehicles: pd.DataFrame, shifts: pd.DataFrame) -> InputAccount:
        read = {column: self._meaning(role) for role, column in self._roles.items()}
        passed_over = [header for header in self._headers if header not in read]
        seats = " to ".join(map(str, sorted(set(vehicles["capacity"].agg(["min", "max"])))))
        facts = [f"Vehicles: {len(vehicles):,}, with {seats} seats."]
        if len(ending := shifts[shifts["end"] < NEVER]):
            first, last = on_the_clock(ending["start"].min() / HOUR), ending["end"].max() / HOUR
            facts.append(
                f"Shifts with an end: {len(ending):,}, from {first} to {on_the_clock(last)}."
            )
        if breaks := (shifts["break_length"] > 0).sum():
            facts.append(f"Shifts with a break: {breaks:,}.")
        if len(sizes := vehicles["battery_kwh"].dropna()):
            kwh = " to ".join(f"{size:g}" for size in sorted({sizes.min(), sizes.max()}))
            facts.append(f"Vehicles with a battery: {len(sizes):,}, of {kwh} kWh.")
        defaults = {
            f"no seats given, and take fleet.capacity={self._fleet.capacity}": self.lacks(
                "capacity"
            ),
            "no end of shift, and stay on duty": self._cells["shift_end"] == "",
            f"no start, and are placed by fleet.placement={self._fleet.placement}": (
                self.lacks("start_node") & self.lacks("start_lat") & (self._fleet.depot is None)
            ),
        }
        warnings = [
            f"{rows.sum():,} of {len(rows):,} rows of {self._path.name} have {default}."
            for default, rows in defaults.items()
            if rows.mean() > 0.5
        ]
        if unknown := not_modelled(passed_over, self._fleet):
            mend = " To simulate batteries, add chargers by charging.file or charging.depot_plugs."
            warnings.append(
                f"The simulation knows nothing of {', '.join(unknown)} in {self._path.name}: "
                "every vehicle runs on every day without those limits."
                + (mend if any(map(names_a_battery, unknown)) else "")
            )
        warnings += self._likely_slips()
        unused = int((self._stated("count").map(to_number) == 0).sum())
        rows_used, left_out = len(self._cells) - unused, {"count_of_0": unused} if unused else {}
        return InputAccount(
            "vehicles", self._path.name, read, passed_over, rows_used, left_out, facts, warnings
        )

    def _likely_slips(self) -> Iterator[str]:
        names = self._names.drop_duplicates()
        if len(alike := names[names.str.casefold().duplicated(keep=False)]):
            yield (
                f"In {self._path.name}, names such as '{alike.iloc[0]}' differ from another only "
                "in capitals, and are separate vehicles. For one vehicle's shifts, write one name."
            )
        depot = self._roles.get("start_node", "")
        has_end = {"end_node", "end_lat"} & set(self._roles) or self._fleet.depot
        if depot.startswith(("depot", "garage")) and not has_end:
            yield (
                f"The vehicles of {self._path.name} start at {depot}, and need not return. If they "
                f"must, add fleet.columns.start_node={depot} fleet.columns.end_node={depot}"
            )
        sizes = self._cells["battery_kwh"].map(to_number)
        for row in np.flatnonzero(sizes > _LARGEST_USUAL_BATTERY_KWH)[:1]:
            yield (
                f"In {self._path.name}, vehicle {row + 1} has a battery of {sizes.iloc[row]:,.0f} "
                f"kWh. If {self._roles['battery_kwh']} is in Wh, divide it by 1,000."
            )
        breaks = 60 * self._break_hours()
        for row in np.flatnonzero((breaks > 0) & (breaks < _SHORTEST_USUAL_BREAK_MIN))[:1]:
            yield (
                f"In {self._path.name}, vehicle {row + 1} has a break of {breaks.iloc[row]:g} "
                f"minutes. {self._roles['break_min']} is read in {self._break_unit()}."
            )
        start, end = self._hours("shift_start"), self._hours("shift_end")
        hours = end + 24 - start
        nine_to_five = (end >= 1) & (end < start) & (start < 13) & (hours > _LONGEST_USUAL_SHIFT_H)
        for row in np.flatnonzero(nine_to_five)[:1]:
            yield (
                f"In {self._path.name}, vehicle {row + 1} has a shift of {hours.iloc[row]:.3g} "
                f"hours, to {on_the_clock(end.iloc[row])} the next day. If it ends in the "
                "afternoon, use the 24-hour clock; if not, add 24 to its hour."
            )

    def _meaning(self, role: str) -> str:
        meaning = _MEANINGS.get(role, role.replace("_", " "))
        if role == "break_min":
            return f"length of the break, in {self._break_unit()}"
        if role not in _TIMES:
            return meaning
        if self._in_seconds(role):
            return f"{meaning}, seconds after midnight"
        dotted = {"clock": " (6.30 is 06:30)", "hours": " (6.5 is 06:30)"}
        return f"{meaning}, time of day{dotted.get(self._style or '', '')}"

    def _require(self, role: str, valid: pd.Series, mend: str) -> None:
        column = self._roles.get(role, role)
        require_cells(f"{self._path}: vehicle", column, self._cells[role], valid, mend)


def _one_row_a_vehicle_and_shift(path: Path, rows: pd.DataFrame) -> pd.DataFrame:
    """Repeat each row by its count. Vehicle ids follow the order of first appearance."""
    counts = rows.groupby("name", sort=False)["count"].first()
    if not 0 < counts.sum() <= MAX_FLEET:
        raise FleetstudyError(f"{path} lists {counts.sum():,} vehicles. List 1 to {MAX_FLEET:,}.")
    rows = rows.loc[rows.index.repeat(rows["count"])]
    copy = rows.groupby(level=0).cumcount().to_numpy()
    rows = rows.reset_index(drop=True)
    numbered = rows["name"] + "-" + pd.Series(copy + 1).astype(str)
    return rows.assign(
        vehicle=rows["name"].map(counts.cumsum() - counts) + copy,
        name=rows["name"].where(rows["count"] == 1, numbered),
    )
