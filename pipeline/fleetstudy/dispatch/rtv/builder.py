"""Building each window's graphs, on threads, with what earlier windows have shown."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from fleetstudy.dispatch.rtv.bases import BASE, UNLIMITED, Bases, Search, write_bases
from fleetstudy.dispatch.rtv.cells import by_place, fill_cells, new_cells
from fleetstudy.dispatch.rtv.edges import contested_rows, empty_edges, group_by_vehicle
from fleetstudy.dispatch.rtv.pool import commit_unrivalled, fill_pool, new_standing
from fleetstudy.dispatch.rtv.rtv_graph import Columns, changed_plans, join, list_trips, no_columns
from fleetstudy.dispatch.rtv.rv_graph import link_requests
from fleetstudy.dispatch.rtv.trips import Graph
from fleetstudy.model.dispatcher import Plans
from fleetstudy.model.method import View
from fleetstudy.model.state import NONE, World
from fleetstudy.routing.route import STOP
from fleetstudy.typed_once import typed_once


class _Kernels:
    """Those that take parts of one world. In a small town, typing it is most of their time."""

    def __init__(self, world: World) -> None:
        self.world = world
        self.fill_pool, self.write_bases = typed_once(fill_pool), typed_once(write_bases)
        self.fill_cells, self.link_requests = typed_once(fill_cells), typed_once(link_requests)
        self.list_trips, self.changed_plans = typed_once(list_trips), typed_once(changed_plans)


class GraphBuilder:
    """With `carry`, a vehicle found unable to take a request is not tried again in that shift.

    A promised request with no other vehicle left is then committed: it joins its vehicle's base
    and leaves the pool. Every assignment has it there anyway, so the optimum stays the same.
    """

    def __init__(self, search: Search, carry: bool, threads: int) -> None:
        has_shortlists = carry and search.shortlist < search.vehicles_per_request
        exact = search._replace(shortlist=UNLIMITED, rivals=UNLIMITED, ample=0.0)
        self._search = search if has_shortlists else exact
        self._carry, self._threads = carry, threads
        # Every subset of a vehicle's open promises is a trip, so the budget bounds their number.
        self._open_promises = max(search.trip_budget.bit_length() - 3, 1)
        self._executor = ThreadPoolExecutor(threads - 1) if threads > 1 else None
        self._buffers = [no_columns() for _ in range(threads)]
        self._traffic: str | None = None

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown()

    def hopeless_count(self) -> int:
        """How many requests of the pool will not be tried again, as no vehicle can take them."""
        has_none = (self._links.lists["count"] == 0) & (self._links.own == NONE)
        return int(np.count_nonzero(has_none)) if self._carry else 0

    def _in_parallel[T](self, work: Callable[[int], T]) -> list[T]:
        if not self._executor:
            return [work(0)]
        others = [self._executor.submit(work, part) for part in range(1, self._threads)]
        return [work(0), *(other.result() for other in others)]

    def _forget(self, view: View) -> None:
        fleet_size = len(view.world.fleet.node)
        self._traffic, self._shift_end = view.traffic, view.world.fleet.shift_end.tobytes()
        self._bases = Bases(np.zeros(fleet_size, BASE), np.empty(fleet_size + 64, STOP))
        self._kernels = _Kernels(view.world)
        self._cells = new_cells(fleet_size)
        self._scratch = np.empty((self._threads, 2, fleet_size + 2), np.int64)
        self._standing = new_standing(len(view.world.requests.origin))
        self._pool = np.empty(0, np.int32)
        self._width = max(min(self._search.vehicles_per_request, fleet_size + 1), 1)
        self._links = empty_edges(self._pool, self._width)

    def _notice_new_shifts(self, view: View) -> None:
        """A vehicle with a new shift may take what it could not, and rival a committed promise."""
        fleet, requests = view.world.fleet, view.world.requests
        if fleet.shift_end.tobytes() != self._shift_end:
            changed = fleet.shift_end != np.frombuffer(self._shift_end, fleet.shift_end.dtype)
            self._shift_end = fleet.shift_end.tobytes()
            in_time = view.open[requests.latest_pickup[view.open] >= fleet.ready[changed].min()]
            self._standing.is_committed[in_time], self._standing.edge_row[in_time] = False, NONE

    def _share(self, items: np.ndarray, part: int) -> np.ndarray:
        return items[len(items) * part // self._threads : len(items) * (part + 1) // self._threads]

    def _write_bases(self, vehicles: np.ndarray, free: int) -> None:
        """Each thread writes its vehicles to its own share of the routes from index `free` on."""
        (of_vehicle, routes), kernels = self._bases, self._kernels
        share, pool_row = (len(routes) - free) // self._threads, self._standing.pool_row

        def write(part: int) -> int:
            start, own = free + part * share, self._share(vehicles, part)
            bases = Bases(of_vehicle, routes[: start + share])
            return kernels.write_bases(kernels.world, pool_row, self._search, own, bases, start)

        ends = self._in_parallel(write)
        self._bases_end = max(ends)
        if NONE in ends:
            self._bases = Bases(of_vehicle, np.concatenate([routes, np.empty_like(routes)]))
            self._write_bases(vehicles, free)

    def _leave_no_room_in_held(self, view: View) -> None:
        """So they stay on the lists, for when they are free again, but behind all others."""
        if view.batteries:
            self._bases.of_vehicle["room"][view.batteries.of_vehicle["is_held"].nonzero()] = 0

    def _link(self, world: World, pool: np.ndarray, last_rows: np.ndarray) -> None:
        kernels, search, requests = self._kernels, self._search, world.requests
        kernels.fill_cells(world, self._bases, search.weights, self._by_place, self._cells)
        last, self._links = self._links, empty_edges(requests.vehicle[pool], self._width)
        graph = (world, self._bases, search, self._cells, pool, last_rows, last, self._links)

        def link(rows: np.ndarray) -> None:
            self._in_parallel(
                lambda part: kernels.link_requests(
                    *graph, self._share(rows, part), self._scratch[part]
                )
            )

        rows = by_place(requests.origin[pool])
        link(rows)
        if len(contested := contested_rows(self._links, rows, len(world.fleet.node))):
            link(contested)

    def rv_graph(self, view: View) -> Graph:
        world, fleet = view.world, view.world.fleet
        if view.traffic != self._traffic:
            self._forget(view)
        if world is not self._kernels.world:
            self._kernels = _Kernels(world)
        self._notice_new_shifts(view)
        standing, waiting = self._standing, np.array(view.open, np.int32)
        pool, last_rows = self._kernels.fill_pool(
            fleet, waiting, self._open_promises, standing, self._pool
        )
        # Neighbours ask for the same travel times, so going by place keeps those in the cache.
        self._by_place = by_place(fleet.node)
        self._write_bases(self._by_place, 0)
        self._leave_no_room_in_held(view)
        self._link(world, pool, last_rows)
        if self._carry:
            kept, changed = commit_unrivalled(pool, self._links, standing, len(fleet.node))
            if len(changed):
                self._write_bases(changed, self._bases_end)
                self._leave_no_room_in_held(view)
        else:
            kept = np.arange(len(pool), dtype=np.int32)
        self._pool = pool[kept]
        by_vehicle = group_by_vehicle(self._links, kept, len(fleet.node), self._search)
        return Graph(self._pool, standing.pool_row, self._bases, by_vehicle)

    def _shared_out(self, graph: Graph) -> list[np.ndarray]:
        """The vehicles of each thread, with about as many edges."""
        if self._threads == 1:
            return [self._by_place]
        work = np.cumsum(np.diff(graph.edges.first)[self._by_place])
        shares = np.arange(1, self._threads) * len(graph.edges.rows) / self._threads
        return np.split(self._by_place, np.searchsorted(work, shares))

    def rtv_graph(self, view: View, graph: Graph) -> tuple[Columns, int]:
        """The columns, valid until the next call, and how many vehicles ran out of budget."""
        parts = self._shared_out(graph)
        results = self._in_parallel(
            lambda part: self._kernels.list_trips(
                view.world, graph, self._search, parts[part], self._buffers[part]
            )
        )
        self._buffers = [columns for columns, _, _ in results]
        over_budget = sum(hit for _, _, hit in results)
        return join([(columns, count) for columns, count, _ in results]), over_budget

    def plans(self, graph: Graph, columns: Columns, chosen: np.ndarray) -> Plans:
        """Those that change if these columns are chosen."""
        kernels, chosen = self._kernels, np.array(chosen, np.int64)
        return Plans(*kernels.changed_plans(kernels.world.fleet, graph.bases, columns, chosen))
