"""The workbook's tables. Each function gives its table in parts, a scenario or less at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetstudy.exporting.selection import Selection, as_nodes, day_names, moments
from fleetstudy.report.choosing import scenarios_in_words
from fleetstudy.results import run_sheets as records
from fleetstudy.results.metrics.breakdowns import by_day, by_hour
from fleetstudy.results.metrics.columns import read_columns
from fleetstudy.results.metrics.costs import costs_by_type
from fleetstudy.results.metrics.sums import hours_a_day, sum_runs
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.vehicle_blocks import Block, blocks_of

Parts = Iterator[pd.DataFrame]
_SHIFT_TIMES = {"start_s": "shift_start", "end_s": "shift_end"}
_SHIFT_TIMES |= {"break_earliest_s": "break_from", "break_latest_s": "break_starts_by"}


def summary(selection: Selection) -> Parts:
    table = selection.results.summary.copy()
    table.insert(1, "description", table["scenario"].map(scenarios_in_words(selection.results)))
    table.insert(0, "scenario_no", range(1, len(table) + 1))
    yield selection.in_use(table[table["scenario"].isin(selection.scenarios)])


def days(selection: Selection) -> Parts:
    for name, runs in selection.scenarios.items():
        sums = sum_runs(selection.runs_among(runs))
        yield selection.rows(name, by_day(sums, hours_a_day(runs[0])))


def hours(selection: Selection) -> Parts:
    for name, runs in selection.scenarios.items():
        sums = sum_runs(runs)
        if selection.day:
            sums = replace(sums, hours=sums.hours[sums.hours["day"] == selection.day])
        table = by_hour(sums)
        table.insert(2, "served", table["requests"] - table["unserved"])
        yield selection.rows(name, table)


def costs(selection: Selection) -> Parts:
    for name, runs in selection.scenarios.items():
        sums, rates = sum_runs(runs), runs[0].settings["costs"]
        table = costs_by_type(sums, runs[0])
        table.insert(1, "days", len(sums.days))
        table.insert(list(table).index("cost") + 1, "cost_per_day", table["cost"] / table["days"])
        table = table.assign(currency=rates["currency"], costs_are_examples=rates["are_examples"])
        yield selection.rows(name, table)


def roster(selection: Selection) -> Parts:
    for run in selection.runs():
        yield selection.rows(run.scenario, _roster(run, selection.has_batteries))


def _roster(run: Run, has_batteries: bool) -> pd.DataFrame:
    """A row a shift and day. A vehicle with no shift that day is still owned, and has one."""
    whole = Block(run, 0, 1)
    shifts = read_columns(whole, "shifts", ["vehicle_id", *_SHIFT_TIMES, "break_s"])
    owned = pd.DataFrame(read_columns(whole, "vehicles", ["vehicle_id"]))
    rows = owned.merge(pd.DataFrame(shifts), "left")
    start, end = (3600 * hour for hour in run.hours)
    paid_s = np.fmin(rows["end_s"], end).clip(start) - rows["start_s"].clip(start, end)
    day = day_names(run, rows["day"].to_numpy())
    vehicles = records.vehicles_of(run).drop(columns="start_node")
    vehicles["end_node"] = as_nodes(run, vehicles["end_node"])
    if has_batteries:
        batteries = run.read("vehicles", ["vehicle_id", "battery_kwh"]).to_pandas()
        vehicles = vehicles.join(batteries.drop_duplicates("vehicle_id").set_index("vehicle_id"))
    vehicles = vehicles.rename(columns={"name": "vehicle", "end_node": "depot_node"})
    return pd.concat(
        [
            day.rename("day"),
            vehicles.loc[rows["vehicle_id"]].reset_index(),
            *(moments(day, rows[own]).rename(name) for own, name in _SHIFT_TIMES.items()),
            rows["break_s"],
            (paid_s.fillna(0) / 3600).rename("paid_hours"),
        ],
        axis=1,
    )


def run_sheets(selection: Selection) -> Parts:
    places = selection.places
    for run in selection.runs():
        names = records.vehicles_of(run)["name"]
        for block in blocks_of(run):
            rows = records.run_sheets(block)
            day, node = rows["day"].astype("string"), as_nodes(run, rows["node"])
            time, until, set_off = (
                moments(day, rows[name] - rows["offset_s"])
                for name in ("time_s", "until_s", "set_off_s")
            )
            table = {
                "day": day,
                "vehicle_id": rows["vehicle_id"],
                "vehicle": rows["vehicle_id"].map(names).astype("string"),
                "set_off": set_off,
                "km": rows["km"],
                "time": time,
                "until": until.where(until > time),
                "event": rows["event"].astype("string"),
                "node": node,
                **{name: node.map(places[name]).astype(float) for name in places},
                **{name: rows[name] for name in ("source_id", "request_id", "passengers")},
                **{name: rows[name] for name in ("wheelchairs", "onboard")},
            }
            if selection.has_batteries:
                charging = rows.reindex(columns=["site", "arrive_kwh", "kwh"])
                table["site"] = charging["site"].astype("string")
                table |= {"arrive_kwh": charging["arrive_kwh"], "charged_kwh": charging["kwh"]}
            if any(own.warm_up_s for own in selection.runs()):
                table |= {name: rows[name] for name in ("warm_up", "warm_up_km")}
            ordered = pd.DataFrame(table).sort_values("day", kind="stable")
            yield selection.rows(run.scenario, ordered)
