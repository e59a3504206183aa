"""The GeoPackage's tables, with shapes as WKB in `geometry`. Each comes in parts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from fleetstudy.exporting import charging
from fleetstudy.exporting.selection import Selection, day_names, moments
from fleetstudy.results.metrics.areas import areas_of, square_corners
from fleetstudy.results.metrics.breakdowns import by_area
from fleetstudy.results.metrics.columns import Columns, read_columns, take
from fleetstudy.results.metrics.rides import read_legs, read_rides
from fleetstudy.results.metrics.sums import sum_runs
from fleetstudy.results.routes import Routes
from fleetstudy.results.run_sheets import counted_legs, vehicles_of
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.vehicle_blocks import Block
from fleetstudy.schema import OUTCOMES, PURPOSES

Parts = Iterator[pd.DataFrame]
_ROWS_AT_ONCE = 200_000
_MORE_OF_REQUESTS = ["vehicle_id", "request_id", "source_id", "destination"]
_BY_STREET = ["vehicles", "riders", "km", "empty_km", "rider_km"]


class Layers:
    """Like the summary, every layer but those of charging leaves out the warm-up."""

    def __init__(self, selection: Selection) -> None:
        selection.streets.require_coordinates("map layers")
        self._selection, self._streets = selection, selection.streets
        self._nodes = selection.streets.nodes
        self._points = self._nodes[["lon", "lat"]].to_numpy(float)
        # By scenario, sums that are taken as its requests and routes go by.
        self._by_origin: dict[str, pd.DataFrame] = {}
        self._by_street: dict[str, np.ndarray] = {}

    def requests(self) -> Parts:
        """A point at each request's origin."""
        for scenario in self._selection.scenarios:
            sums = []
            for block in self._selection.blocks(scenario):
                rides = self._rides(block)
                sums.append(_sums_by_origin(rides))
                for part in _slices(rides):
                    yield self._selection.rows(scenario, self._request_rows(block.run, part))
            self._by_origin[scenario] = pd.concat(sums)

    def _rides(self, block: Block) -> Columns:
        rides = read_rides(block, read_legs(block))
        rides |= read_columns(block, "requests", _MORE_OF_REQUESTS)
        return take(rides, ~rides["warm_up"] & self._is_on_day(block.run, rides))

    def _is_on_day(self, run: Run, records: Columns) -> np.ndarray:
        return np.array([self._selection.day in (None, day) for day in run.days])[records["day"]]

    def _request_rows(self, run: Run, rides: Columns) -> pd.DataFrame:
        day, vehicle_id = (
            day_names(run, rides["day"]),
            pd.Series(rides["vehicle_id"], dtype="Int64"),
        )
        start, end = (
            self._points[self._streets.positions(rides[name])] for name in ("origin", "destination")
        )
        times = ("booked", "request", "pickup", "dropoff")
        return pd.DataFrame(
            {
                "day": day,
                "request_id": rides["request_id"],
                "source_id": pd.array(rides["source_id"], "string"),
                "outcome": pd.array(OUTCOMES, "string").take(rides["outcome"]),
                "served": rides["served"].astype(np.int32),
                **{name: rides[name] for name in ("passengers", "wheelchairs", "arrive_by")},
                **{name: self._ids(rides[name]) for name in ("origin", "destination")},
                "destination_lat": end[:, 1],
                "destination_lon": end[:, 0],
                **{f"{name}_time": moments(day, rides[f"{name}_s"]) for name in times},
                "vehicle_id": vehicle_id,
                "vehicle": vehicle_id.map(vehicles_of(run)["name"]).astype("string"),
                **{name: rides[name] for name in ("direct_km", "direct_s", "wait_s", "delay_s")},
                "ride_s": (rides["dropoff_s"] - rides["pickup_s"]).round(1),
                **{name: rides[name] for name in ("early_s", "late_s", "walk_m")},
                "companions": pd.array(rides["companions"], "Int64"),
                "geometry": shapely.to_wkb(shapely.points(start)),
            }
        )

    def _ids(self, nodes: np.ndarray) -> object:
        return nodes if nodes.dtype.kind in "iu" else pd.array(nodes, "string")

    def routes(self) -> Parts:
        """A line along the streets for each leg."""
        for scenario in self._selection.scenarios:
            for run, legs, routes in self._driven(scenario):
                yield self._selection.rows(scenario, self._route_rows(run, legs, routes))

    def _driven(self, scenario: str) -> Iterator[tuple[Run, Columns, Routes]]:
        sums = np.zeros((len(self._streets.edges), len(_BY_STREET)))
        for block in self._selection.blocks(scenario):
            run, legs = block.run, counted_legs(block)
            for part in _slices(take(legs, (legs["counted"] > 0) & self._is_on_day(run, legs))):
                routes = self._streets.routes(
                    run, pd.DataFrame(part | {"day": day_names(run, part["day"])})
                )
                sums += self._sums_by_street(part, routes)
                yield run, part, routes
        self._by_street[scenario] = sums

    def _route_rows(self, run: Run, legs: Columns, routes: Routes) -> pd.DataFrame:
        day, points = day_names(run, legs["day"]), np.diff(routes.first)
        # A leg that ends where it starts still needs two points.
        own = np.repeat(np.arange(len(routes.leg)), np.where(points == 1, 2, 1)[routes.leg])
        lines = (
            shapely.linestrings(self._points[routes.node[own]], indices=routes.leg[own])
            if len(own)
            else []
        )
        return pd.DataFrame(
            {
                "day": day,
                "vehicle_id": legs["vehicle_id"],
                "vehicle": vehicles_of(run)["name"].loc[legs["vehicle_id"]].array,
                "purpose": pd.array(PURPOSES, "string").take(legs["purpose"]),
                "onboard": legs["onboard"],
                **{f"{name}_time": moments(day, legs[f"{name}_s"]) for name in ("start", "end")},
                **{name: self._ids(legs[name]) for name in ("from_node", "to_node")},
                "km": legs["km"] * legs["counted"],
                "warm_up_km": legs["km"] * (1 - legs["counted"]),
                "geometry": pd.Series(shapely.to_wkb(lines), dtype=object),
            }
        )

    def _sums_by_street(self, legs: Columns, routes: Routes) -> np.ndarray:
        leg, edge = routes.leg[routes.edge >= 0], routes.edge[routes.edge >= 0]
        length_km = self._streets.edges["length_m"].to_numpy()[edge] / 1000
        counted, onboard = legs["counted"][leg], legs["onboard"][leg]
        km = length_km * counted
        values = [np.ones(len(leg)), onboard * counted, km, km * (onboard == 0), km * onboard]
        return np.column_stack([np.bincount(edge, own, len(self._streets.edges)) for own in values])

    def streets(self) -> Parts:
        """A line for each direction of a street that was driven."""
        for scenario in self._selection.scenarios:
            if scenario not in self._by_street:
                _exhaust(self._driven(scenario))
            table = self._streets.edges.join(
                pd.DataFrame(self._by_street[scenario], None, _BY_STREET)
            )
            table = table[table["vehicles"] > 0]
            ends, ids = table[["source", "target"]].to_numpy(), self._nodes["node_id"].to_numpy()
            columns = {
                "from_node": self._ids(ids[ends[:, 0]]),
                "to_node": self._ids(ids[ends[:, 1]]),
                "length_m": table["length_m"],
                **{name: table[name].round().astype(int) for name in _BY_STREET[:2]},
                **{name: table[name] for name in _BY_STREET[2:]},
                "geometry": shapely.to_wkb(shapely.linestrings(self._points[ends])),
            }
            yield self._selection.rows(scenario, pd.DataFrame(columns))

    def areas(self) -> Parts:
        """The squares of `tables/by_area` in which requests start."""
        areas = areas_of(self._nodes)
        squares = {
            area: shapely.Polygon(square_corners(self._nodes, area, side_km)).wkb
            for area, side_km in areas[["area", "side_km"]].drop_duplicates().to_numpy()
        }
        for table in self._service_in(areas[["area", "side_km"]]):
            yield table.assign(geometry=table["area"].map(squares).astype(object))

    def zones(self) -> Parts:
        """The user's zones in which requests start. Those from no zone have a row with no shape."""
        zones = self._selection.results.zones()
        assert zones is not None
        zones = zones.astype({"zone_id": str}).set_index("zone_id")
        members = zones["nodes"].explode().drop_duplicates()
        zone_of = self._nodes["node_id"].astype(str).map(pd.Series(members.index, members))
        areas = pd.DataFrame({"area": zone_of.fillna("")}).set_axis(self._nodes["node_id"])
        shapes = zones["polygons"].map(_multipolygon)
        for table in self._service_in(areas):
            zone = table.pop("area")
            table.insert(1, "zone_id", zone.astype("string").where(zone != ""))
            table.insert(2, "name", zone.map(zones["name"]).astype("string"))
            yield table.assign(geometry=pd.Series([shapes.get(own) for own in zone], dtype=object))

    def charges(self) -> Parts:
        """A point at the site of each session."""
        return map(self._at_nodes, charging.sessions(self._selection))

    def chargers(self) -> Parts:
        return map(self._at_nodes, charging.sites(self._selection))

    def _at_nodes(self, table: pd.DataFrame) -> pd.DataFrame:
        points = shapely.points(self._points[self._streets.positions(table["node"])])
        return table.assign(geometry=pd.Series(shapely.to_wkb(points), dtype=object))

    def _service_in(self, areas: pd.DataFrame) -> Parts:
        for scenario, runs in self._selection.scenarios.items():
            if scenario not in self._by_origin:
                blocks = self._selection.blocks(scenario)
                self._by_origin[scenario] = pd.concat(
                    map(_sums_by_origin, map(self._rides, blocks))
                )
            table = by_area(replace(sum_runs(runs[:1]), origins=self._by_origin[scenario]), areas)
            table.insert(
                list(table).index("unserved"), "served", table["requests"] - table["unserved"]
            )
            yield self._selection.rows(scenario, table.astype({"area": "string"}))


def _slices(records: Columns) -> Iterator[Columns]:
    """At least one, so that a table with no rows still has its columns."""
    for first in range(0, max(len(records["day"]), 1), _ROWS_AT_ONCE):
        yield {name: values[first : first + _ROWS_AT_ONCE] for name, values in records.items()}


def _exhaust(parts: Iterator[object]) -> None:
    for _ in parts:
        pass


def _sums_by_origin(rides: Columns) -> pd.DataFrame:
    sums = pd.DataFrame({name: rides[name] for name in ("origin", "served", "wait_s", "delay_s")})
    sums = sums.assign(requests=1, with_wait=sums["wait_s"].notna())
    return sums.groupby("origin", as_index=False).sum()


def _multipolygon(polygons: np.ndarray) -> bytes:
    rings = [[np.vstack(ring) for ring in polygon] for polygon in polygons]
    return shapely.MultiPolygon([(outer, holes) for outer, *holes in rings]).wkb
