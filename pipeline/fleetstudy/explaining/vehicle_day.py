"""A vehicle's day, as its driver's run sheet."""

from typing import Any

import pandas as pd

from fleetstudy.explaining.words import Day, party, task
from fleetstudy.report.terminal import aligned, paragraph
from fleetstudy.report.wording import counted
from fleetstudy.results.run_sheets import BREAK, CHARGE, PICK_UP, QUEUE, SomeVehicles, run_sheets
from fleetstudy.settings.hours import on_the_clock

_HEADINGS = ["Set off", "km", "Time", "Node", "On board", "What"]


def vehicle_day(day: Day, vehicle_id: int) -> str:
    sheet = run_sheets(SomeVehicles(day.run, 0, 1, (vehicle_id,)))
    sheet = sheet[sheet["day"] == day.name]
    vehicle = day.vehicles.loc[vehicle_id]
    room = counted(vehicle["capacity"], "seat")
    if vehicle["wheelchair_places"]:
        room += f" and {counted(vehicle['wheelchair_places'], 'wheelchair place')}"
    depot = (
        "" if pd.isna(vehicle["end_node"]) else f" Its depot is {day.place(vehicle['end_node'])}."
    )
    opening = [
        paragraph(
            f"Run sheet of {day.vehicle(vehicle_id)} (vehicle_id {vehicle_id}) on {day.name}"
        ),
        paragraph(f"Type {vehicle['type']}, with {room}.{depot}{_battery(day, vehicle_id, sheet)}"),
        paragraph(_totals(day, sheet)),
    ]
    if sheet.empty:
        return "\n".join(opening)
    rows = [_HEADINGS, *(_cells(day, row) for row in sheet.itertuples())]
    return "\n".join([*opening, "", *aligned(rows, right=(1, 4))])


def _battery(day: Day, vehicle_id: int, sheet: pd.DataFrame) -> str:
    if not day.run.has_batteries:
        return ""
    filters = [("day", "==", day.name), ("vehicle_id", "==", vehicle_id)]
    [own] = day.run.read("vehicles", ["battery_kwh", "start_kwh"], filters).to_pylist()
    if own["battery_kwh"] is None:
        return " It has no battery."
    return (
        f" Its battery of {own['battery_kwh']:,g} kWh starts the day with {own['start_kwh']:,.1f}, "
        f"and takes {sheet['kwh'].sum():,.1f} in "
        f"{counted((sheet['event'] == CHARGE).sum(), 'session')}."
    )


def _totals(day: Day, sheet: pd.DataFrame) -> str:
    pickups = sheet[sheet["event"] == PICK_UP]
    counting = pickups[~pickups["warm_up"]]
    start, end = map(on_the_clock, day.run.hours)
    text = (
        f"In the simulated hours, {start} to {end}, it serves {counted(len(counting), 'request')} "
        f"with {counted(counting['passengers'].sum(), 'rider')}, and drives "
        f"{sheet['km'].sum():,.1f} km."
    )
    if (early_km := sheet["warm_up_km"].sum()) or len(counting) < len(pickups):
        early = counted(len(pickups) - len(counting), "request")
        text += f" The warm-up adds {early} and {early_km:,.1f} km."
    return text


def _cells(day: Day, row: Any) -> list[str]:
    what = task(row)
    if row.event in (BREAK, QUEUE, CHARGE):
        what += f" until {day.clock(row.until_s)}"
        if row.event == CHARGE:
            what += f", from {row.arrive_kwh:,.1f} to {row.arrive_kwh + row.kwh:,.1f} kWh"
    elif pd.notna(row.passengers):
        what += f": {party(row.passengers, row.wheelchairs)}{' (warm-up)' if row.warm_up else ''}"
    has_driven = pd.notna(row.set_off_s)
    return [
        day.clock(row.set_off_s) if has_driven else "",
        f"{row.km + row.warm_up_km:.1f}" if has_driven else "",
        day.clock(row.time_s),
        "" if pd.isna(row.node) else str(row.node),
        str(row.onboard),
        what,
    ]
