"""A result set small enough to work out on paper.

Six nodes in a row, 60 s and 500 m apart (120 s in the period "slow"), and a seventh that is no
time from the sixth. Vehicle 0 pools two requests; vehicle 1 carries a party of two, then
rebalances; the fourth request is refused.
"""

import copy
import hashlib
import json
from functools import cache

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fleetstudy.config import load_settings
from fleetstudy.schema import FORMAT_VERSION, record_schemas

DAY = "2024-05-06"
NODES = list("abcdefg")
BREAK = ("break_earliest_s", "break_latest_s", "break_s")


@cache
def default_settings():
    overrides = ["fleet.size=2", "fleet.capacity=2", "demand.end_hour=1"]
    return load_settings(overrides).model_dump(mode="json")


def request(number, origin, destination, request_s, ride=None, passengers=1):
    steps = abs(NODES.index(origin) - NODES.index(destination))
    row = {"request_id": number, "origin": origin, "destination": destination}
    row |= {"passengers": passengers, "request_s": request_s, "outcome": "vehicles_busy"}
    row |= {"direct_s": 60 * steps, "direct_km": steps / 2, "exclusive": False}
    row |= {"max_wait_s": 300, "max_delay_s": 600, "relaxation": 1, "warm_up": False}
    row |= {"arrive_by": False, "wheelchairs": 0}
    if ride:
        row |= dict(zip(("vehicle_id", "pickup_s", "dropoff_s"), ride, strict=True))
        row |= {"outcome": "served", "assigned_s": 30, "late_s": 0}
        row |= {"pickup_node": origin, "dropoff_node": destination}
    return row


def leg(*values):
    names = ("vehicle_id", "from_node", "to_node", "start_s", "end_s", "km", "onboard", "purpose")
    return dict(zip(names, values, strict=True))


def window(time_s, new, seconds):
    row = {"time_s": time_s, "new_requests": new, "open_requests": new, "cpu_seconds": seconds}
    row |= {"vehicles_idle": 1, "vehicles_occupied": 1, "occupancy_0": 1, "occupancy_1": 1}
    return row | {"seconds_total": 2 * seconds, "seconds_dispatch": seconds}


class Worked:
    """Change the rows or settings, then `write`: checksums always match."""

    def __init__(self, scenario="worked", day=DAY, group=None):
        self.scenario, self.group, self.days = scenario, group or scenario, [day]
        self.settings = copy.deepcopy(default_settings())
        self.periods = ["mean"] * 48
        self.data = {"label": "A synthetic street.", "synthetic": True, "rows_read": 5}
        self.data |= {"rows_used": 4, "left_out": {"same_node": 1}, "warnings": []}
        self.data |= {"network_notes": {}, "has_own_limits": False}
        self.requests = [
            request(0, "b", "d", 0, (0, 90, 210)),
            request(1, "c", "e", 10, (0, 150, 270)),
            request(2, "f", "d", 20, (1, 30, 150), passengers=2),
            request(3, "a", "f", 25),
        ]
        self.legs = [
            leg(0, "a", "b", 30, 90, 0.5, 0, "pickup"),
            leg(0, "b", "c", 90, 150, 0.5, 1, "carry"),
            leg(0, "c", "d", 150, 210, 0.5, 2, "carry"),
            leg(0, "d", "e", 210, 270, 0.5, 1, "carry"),
            leg(1, "g", "f", 30, 30, 0.0, 0, "pickup"),
            leg(1, "f", "d", 30, 150, 1.0, 2, "carry"),
            leg(1, "d", "c", 180, 240, 0.5, 0, "rebalance"),
        ]
        self.windows = [window(30, 4, 0.5), window(60, 0, 0.1)]
        self.vehicles = [
            {"vehicle_id": number, "type": kind, "capacity": 2, "start_node": node}
            | {"shift_start_s": 0, "wheelchair_places": 0}
            for number, (kind, node) in enumerate([("car", "a"), ("van", "g")])
        ]
        self.breaks, self.service = [], {"area_nodes": None, "stop_nodes": None}

    @property
    def shifts(self):
        return [
            row | {"start_s": row["shift_start_s"], "end_s": row.get("shift_end_s")}
            for row in self.vehicles
        ]

    def stated_fleet(self):
        """As if a vehicle file had listed the rows."""
        listed = [
            {"count": 1, "type": row["type"], "capacity": row["capacity"], "start_node": None}
            | {"shifts_s": [[row["start_s"], row["end_s"]]]}
            | {key: row.get(key) for key in ("wheelchair_places", "end_node")}
            | {"breaks_s": [[row[key] for key in BREAK] if "break_s" in row else None]}
            for row in {row["vehicle_id"]: row for row in self.shifts}.values()
        ]
        return {key: self.settings["fleet"][key] for key in ("size", "capacity")} | {
            "vehicles": listed
        }

    def schemas(self):
        return record_schemas(pa.string())

    def more_in_manifest(self):
        return {}

    def write(self, folder):
        _write_network(folder / "network")
        name, files = f"{self.scenario}__{self.days[0]}", {}
        for table, schema in self.schemas().items():
            key = {"scenario": self.scenario, "day": self.days[0]}
            path = folder / table / f"{name}.parquet"
            path.parent.mkdir(exist_ok=True)
            rows = [key | row for row in getattr(self, table)]
            pq.write_table(pa.Table.from_pylist(rows, schema), path)
            files[f"{table}/{path.name}"] = hashlib.sha256(path.read_bytes()).hexdigest()
        manifest = {
            "format_version": FORMAT_VERSION,
            "key": name,
            "scenario": self.scenario,
            "group": self.group,
            "days": self.days,
            "settings": self.settings,
            "fleet": self.stated_fleet(),
            "service": self.service,
            "periods": dict.fromkeys(self.days, self.periods),
            "inputs": {"trips.csv": "0" * 64},
            "code_version": "test",
            "data": self.data,
            "files": files,
            "cpu_seconds": 1.0,
            "wall_seconds": 1.0,
            **self.more_in_manifest(),
        }
        (folder / "runs").mkdir(exist_ok=True)
        (folder / "runs" / f"{name}.json").write_text(json.dumps(manifest))
        return folder


def _write_network(folder):
    if folder.exists():
        return
    folder.mkdir(parents=True)
    lon = [5 + 0.0073 * min(number, 5) for number in range(7)]
    pd.DataFrame({"node_id": NODES, "lat": 52.0, "lon": lon}).to_parquet(folder / "nodes.parquet")
    edges = pd.DataFrame({"source": NODES[:-1] + NODES[1:], "target": NODES[1:] + NODES[:-1]})
    edges["travel_time_s"] = ([60.0] * 5 + [0.0]) * 2
    edges.assign(length_m=edges["travel_time_s"] / 60 * 500).to_parquet(folder / "edges.parquet")
    slow = edges.assign(period="slow", travel_time_s=2 * edges["travel_time_s"])
    pd.concat([edges.assign(period="mean"), slow]).to_parquet(folder / "edge_times.parquet")
