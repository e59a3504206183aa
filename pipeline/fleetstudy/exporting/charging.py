"""The sessions and sites of fleets with batteries, which are both sheets and layers."""

from collections.abc import Iterator

import pandas as pd

from fleetstudy.exporting.selection import Selection, as_nodes, moments
from fleetstudy.results.metrics.energy_tables import by_site
from fleetstudy.results.metrics.sums import sum_runs
from fleetstudy.results.run_sheets import vehicles_of

Parts = Iterator[pd.DataFrame]
_TIMES = {"arrive_s": "arrive_time", "start_s": "start_time", "end_s": "end_time"}


def sessions(selection: Selection) -> Parts:
    """Like the summary's `charged_kwh`, they include those of the warm-up and the night after."""
    for run in filter(lambda run: run.has_batteries, selection.runs()):
        rows = run.read("charges").to_pandas()
        rows = rows.astype({"day": "string"}).sort_values(["day", "arrive_s", "vehicle_id"])
        table = {
            "day": rows["day"],
            "vehicle_id": rows["vehicle_id"],
            "vehicle": rows["vehicle_id"].map(vehicles_of(run)["name"]).astype("string"),
            "site": rows["site"].astype("string"),
            "node": as_nodes(run, rows["node"]),
            **{name: moments(rows["day"], rows[own]) for own, name in _TIMES.items()},
            "queue_s": (rows["start_s"] - rows["arrive_s"]).round(1),
            "plugged_s": (rows["end_s"] - rows["start_s"]).round(1),
            "arrive_kwh": rows["arrive_kwh"],
            "charged_kwh": rows["kwh"],
            "max_kw": rows["kw"],
        }
        yield selection.rows(run.scenario, pd.DataFrame(table))


def sites(selection: Selection) -> Parts:
    """Over all of a scenario's days."""
    for name, runs in selection.scenarios.items():
        if runs[0].has_batteries:
            table = by_site(sum_runs(runs)).rename(columns={"kw": "plug_kw"})
            table = table.astype({"site": "string", "site_kw": float})
            table["node"] = as_nodes(runs[0], table["node"])
            for number, (axis, degrees) in enumerate(selection.places.items(), 2):
                table.insert(number, str(axis), table["node"].map(degrees).astype(float))
            yield selection.rows(name, table)
