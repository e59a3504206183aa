"""All that the page's scripts are given. `templates/records.js` reads it."""

import zlib
from base64 import b64encode
from typing import Any

import numpy as np
import pandas as pd

from fleetstudy.replaying import movement
from fleetstudy.replaying.base_map import BaseMap
from fleetstudy.replaying.riders import riders_in
from fleetstudy.replaying.span import Span
from fleetstudy.replaying.states import STATES, changes_of_state
from fleetstudy.report import colours
from fleetstudy.report.headings import heading
from fleetstudy.results.routes import Streets
from fleetstudy.schema import OUTCOMES
from fleetstudy.units import TICKS_PER_S

Columns = dict[str, Any]
# Seen whole, a large fleet is a blot, so its map opens without the outskirts.
_CROWD, _OUTSKIRTS = 500, 0.05
_LEFT = ("cancelled", "gave_up")
_SESSION_TIMES = ("arrive_s", "start_s", "end_s")


def build_scene(span: Span, streets: Streets) -> dict[str, Any]:
    """Times are in ticks, and vehicles, nodes and outcomes are places in their lists."""
    vehicles = span.vehicles(["name", "type", "capacity", "start_node", "end_node"])
    riders = riders_in(span)
    rides = riders[riders["is_served"]]
    breaks = span.read("breaks", ["vehicle_id", "node", "start_s", "end_s"])
    sites = span.read("sites", ["site", "node", "plugs"]).drop_duplicates("site")
    sessions = span.read("charges", ["vehicle_id", "site", *_SESSION_TIMES])
    sessions = sessions[sessions["end_s"] > span.start_s]
    all_legs = span.read("legs", movement.LEG_COLUMNS)
    all_legs = all_legs.sort_values(["vehicle_id", "start_s", "end_s"])
    legs = movement.legs_to_show(span, all_legs, rides)
    standing = movement.standing_places(span, all_legs, vehicles["start_node"])
    tracks = movement.tracks(span, streets, legs, standing)
    states = changes_of_state(span, vehicles.index, legs, rides, breaks, sessions)

    places = _places(span, streets, riders, breaks, vehicles)
    places["site"] = streets.positions(sites["node"])
    busy = [
        tracks.loc[tracks["time_s"] <= span.end_s, "node"],
        places["pickup"][riders["request_s"] < span.end_s],
    ]
    base = BaseMap(
        streets, np.concatenate(busy), np.concatenate([tracks["node"], *places.values()])
    )
    at = {name: base.numbers(nodes) for name, nodes in places.items()}
    tables: dict[str, Columns] = {
        "nodes": base.nodes(),
        "streets": base.streets(),
        "depots": {"node": at["depot"]},
        "stops": {"node": at["stop"]},
        "sites": {"node": at["site"], "plugs": sites["plugs"]},
        "sessions": _timed(sessions, vehicles, *_SESSION_TIMES)
        | {"site": pd.Index(sites["site"]).get_indexer(sessions["site"])},
        "tracks": _timed(tracks, vehicles, "time_s") | {"node": base.numbers(tracks["node"])},
        "states": _timed(states, vehicles, "time_s") | dict(states[["state", "onboard"]]),
        "breaks": _timed(breaks, vehicles, "start_s", "end_s") | {"node": at["break"]},
        "riders": _rider_columns(riders, vehicles) | {"from": at["pickup"], "to": at["dropoff"]},
        "driven": {"metres": 1000 * movement.km_driven(span, legs)},
    }
    return {
        "start": span.start_s * TICKS_PER_S,
        "end": span.end_s * TICKS_PER_S,
        "drivenStep": movement.KM_STEP_S * TICKS_PER_S,
        "view": {"whole": base.box(), "opening": base.box(_OUTSKIRTS * (len(vehicles) > _CROWD))},
        "vehicles": [_vehicle(*row) for row in vehicles[["name", "type", "capacity"]].itertuples()],
        "sourceIds": _texts(riders["source_id"]),
        "siteNames": sites["site"].tolist(),
        "states": [{"label": label, "colour": colour} for label, colour in STATES.values()],
        "outcomes": [_outcome(name) for name in OUTCOMES],
        "colours": {"ink": colours.INK, "wait": colours.WAIT, "unserved": colours.UNSERVED}
        | {"site": colours.CHARGING[1]},
        "tables": {
            table: {name: _packed(values) for name, values in columns.items()}
            for table, columns in tables.items()
        },
    }


def _places(
    span: Span, streets: Streets, riders: pd.DataFrame, breaks: pd.DataFrame, vehicles: pd.DataFrame
) -> dict[str, np.ndarray]:
    stops = span.run.manifest.get("service", {}).get("stop_nodes") or []
    ids = {
        "pickup": riders["pickup_node"].where(riders["is_served"], riders["origin"]),
        "dropoff": riders["dropoff_node"].where(riders["is_served"], riders["origin"]),
        "break": breaks["node"],
        "depot": vehicles["end_node"].dropna().unique(),
        "stop": pd.Series(stops, dtype=str).astype(streets.nodes["node_id"].dtype),
    }
    return {name: streets.positions(nodes) for name, nodes in ids.items()}


def _timed(rows: pd.DataFrame, vehicles: pd.DataFrame, *times: str) -> Columns:
    """The rows' vehicles, or -1, and times: `pickup_s` becomes `pickup`, and 0 if it is null."""
    ticks = {name.removesuffix("_s"): rows[name].fillna(0) * TICKS_PER_S for name in times}
    return ticks | {"vehicle": vehicles.index.get_indexer(rows["vehicle_id"])}


def _rider_columns(riders: pd.DataFrame, vehicles: pd.DataFrame) -> Columns:
    return _timed(riders, vehicles, "request_s", "assigned_s", "settled_s", "dropoff_s") | {
        "id": riders["request_id"],
        "party": riders["passengers"],
        "wheelchairs": riders["wheelchairs"],
        "arriveBy": riders["arrive_by"],
        "outcome": pd.Index(OUTCOMES).get_indexer(riders["outcome"]),
    }


def _vehicle(number: int, name: Any, kind: Any, seats: int) -> dict[str, Any]:
    is_named = isinstance(name, str) and name
    return {
        "name": name if is_named and not name.isdigit() else f"Vehicle {is_named or number}",
        "type": kind if isinstance(kind, str) else "",
        "seats": int(seats),
    }


def _outcome(name: str) -> dict[str, str]:
    if name == "served":
        return {"fate": "picked", "label": "Served"}
    return {"fate": "left" if name in _LEFT else "refused", "label": heading(f"unserved_{name}")}


def _texts(values: pd.Series) -> list[str]:
    return values.fillna("").tolist() if values.notna().any() else []


def _packed(values: Any) -> str:
    """Whole numbers, as the steps between them, which deflate well."""
    steps = np.diff(np.rint(np.asarray(values, float)).astype(np.int64), prepend=0)
    return b64encode(zlib.compress(steps.astype("<i4").tobytes(), 4)).decode()
