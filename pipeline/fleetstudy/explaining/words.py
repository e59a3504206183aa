"""Times, places and ids as a reader knows them."""

from datetime import date, timedelta
from functools import cached_property
from typing import Any

import pandas as pd

from fleetstudy.report.wording import counted
from fleetstudy.results.routes import Streets
from fleetstudy.results.run_sheets import BREAK, CHARGE, DROP_OFF, PICK_UP, QUEUE, vehicles_of
from fleetstudy.results.store.manifests import Run
from fleetstudy.units import DAY_S


class Day:
    """One day of a run. Times are on the clock of the run's first day."""

    def __init__(self, run: Run, name: str) -> None:
        self.run, self.name = run, name
        self.offset_s = DAY_S * run.days.index(name)

    @cached_property
    def streets(self) -> Streets:
        return Streets(self.run.folder)

    @cached_property
    def vehicles(self) -> pd.DataFrame:
        return vehicles_of(self.run)

    def clock(self, time_s: float) -> str:
        """Such as 08:05:30, with its date if that is not the day's."""
        days, seconds = divmod(round(time_s - self.offset_s), DAY_S)
        clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return f"{clock} on {date.fromisoformat(self.name) + timedelta(days)}" if days else clock

    def span(self, start_s: float, end_s: float) -> str:
        until = "" if end_s == float("inf") else f" to {self.clock(end_s)}"
        return f"from {self.clock(start_s)}{until}"

    def place(self, node: Any) -> str:
        """A node, with the latitude and longitude that find it on a map."""
        if not self.streets.is_on_the_globe:
            return f"node {node}"
        own = self.streets.nodes.iloc[self.streets.positions([node])[0]]
        return f"node {node} ({own['lat']:.5f}, {own['lon']:.5f})"

    def vehicle(self, vehicle_id: float) -> str:
        name = self.vehicles.at[int(vehicle_id), "name"]
        return f"vehicle {name}" if name.isdecimal() else name


def request_name(request: Any) -> str:
    """The user's own id, or else ours."""
    return str(request.request_id if pd.isna(request.source_id) else request.source_id)


def party(passengers: int, wheelchairs: int) -> str:
    riders = counted(passengers, "rider")
    if not wheelchairs:
        return riders
    return f"{riders}{'' if passengers == 1 else f', {wheelchairs}'} in a wheelchair"


def task(row: Any) -> str:
    """A row of a run sheet, without its time and place."""
    if row.event in (QUEUE, CHARGE):
        return f"{row.event} at {row.site}"
    verb = {PICK_UP: "pick up", DROP_OFF: "drop off"}.get(row.event)
    return f"{verb} request {request_name(row)}" if verb else str(row.event)


def is_stop(sheet: pd.DataFrame) -> pd.Series:
    return sheet["event"].isin([PICK_UP, DROP_OFF, BREAK, QUEUE, CHARGE])
