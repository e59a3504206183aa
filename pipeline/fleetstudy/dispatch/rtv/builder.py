"""Building each window's graphs, on threads, with what earlier windows have shown."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from fleetstudy.dispatch.rtv.bases import BASE, Bases, Search, hold_excess_promises, write_bases
from fleetstudy.dispatch.rtv.rtv_graph import Columns, join, list_trips, no_columns
from fleetstudy.dispatch.rtv.rv_graph import empty_edges, group_by_vehicle, link_requests
from fleetstudy.dispatch.rtv.trips import Graph
from fleetstudy.model.method import View
from fleetstudy.model.state import NONE, World
from fleetstudy.routing.route import STOP

T = TypeVar("T")


def _as_bits(marked: np.ndarray) -> np.ndarray:
    """One bit a vehicle, in words of 64."""
    return np.packbits(np.pad(marked, (0, -len(marked) % 64)), bitorder="little").view("<u8")


class GraphBuilder:
    """With `carry`, a vehicle found unable to take a request is not tried again in that shift.

    A promised request with no other vehicle left is then committed: it joins its vehicle's base
    and leaves the pool. Every assignment has it there anyway, so the optimum stays the same.
    """

    def __init__(self, search: Search, carry: bool, threads: int) -> None:
        self._search, self._carry, self._threads = search, carry, threads
        self._executor = ThreadPoolExecutor(max(threads - 1, 1))
        self._buffers = [no_columns() for _ in range(threads)]
        self._traffic: str | None = None

    def close(self) -> None:
        self._executor.shutdown()

    def has_vehicles(self, rows: np.ndarray) -> bool:
        """Whether any of these requests of the pool is still possible for some vehicle."""
        return bool(self._possible[rows].any())

    def _in_parallel(self, work: Callable[[int], T]) -> list[T]:
        others = [self._executor.submit(work, part) for part in range(1, self._threads)]
        return [work(0), *(other.result() for other in others)]

    def _forget(self, view: View) -> None:
        request_count, fleet_size = len(view.world.requests.origin), len(view.world.fleet.node)
        self._traffic, self._shift_end = view.traffic, view.world.fleet.shift_end.copy()
        self._bases = Bases(np.zeros(fleet_size, BASE), np.empty(fleet_size + 64, STOP))
        self._committed = np.zeros(request_count, bool)
        self._pool_row = np.full(request_count, NONE, np.int32)
        self._pool = np.empty(0, np.int32)
        self._every_vehicle = _as_bits(np.ones(fleet_size, bool))
        self._possible = np.empty((0, len(self._every_vehicle)), np.uint64)

    def _notice_new_shifts(self, view: View) -> None:
        """A vehicle with a new shift may take what it could not, and rival a committed promise."""
        fleet, requests = view.world.fleet, view.world.requests
        changed = fleet.shift_end != self._shift_end
        if changed.any():
            self._shift_end = fleet.shift_end.copy()
            self._possible |= _as_bits(changed)
            in_time = requests.latest_pickup[view.open] >= fleet.ready[changed].min()
            self._committed[view.open[in_time]] = False

    def _set_pool(self, pool: np.ndarray) -> None:
        """Make these requests the pool, each with the vehicles still possible for it."""
        known = np.vstack([self._possible, self._every_vehicle])
        self._possible = known[self._pool_row[pool]]  # NONE picks the last row
        self._pool_row[self._pool] = NONE
        self._pool_row[pool] = np.arange(len(pool))
        self._pool = pool

    def _open_to_matching(self, view: View) -> np.ndarray:
        # Every subset of a vehicle's open promises is a trip, so the budget bounds their number.
        limit = max(self._search.trip_budget.bit_length() - 3, 1)
        committed = self._committed[view.open]
        hold_excess_promises(view.world, limit, self._committed)
        held, self._committed[view.open] = self._committed[view.open], committed
        return view.open[~held]

    def _write_bases(self, world: World, vehicles: np.ndarray, free: int) -> None:
        """Each thread writes its vehicles to its own share of the routes from index `free` on."""
        of_vehicle, routes = self._bases
        share, parts = (
            (len(routes) - free) // self._threads,
            np.array_split(vehicles, self._threads),
        )

        def write(part: int) -> int:
            start = free + part * share
            bases = Bases(of_vehicle, routes[: start + share])
            return write_bases(world, self._pool_row, self._search, parts[part], bases, start)

        if NONE in self._in_parallel(write):
            self._bases = Bases(of_vehicle, np.concatenate([routes, np.empty_like(routes)]))
            self._write_bases(world, vehicles, free)

    def rv_graph(self, view: View) -> Graph:
        world, search = view.world, self._search
        if view.traffic != self._traffic:
            self._forget(view)
        self._notice_new_shifts(view)
        if not self._carry:
            self._set_pool(view.open[:0])
        self._set_pool(self._open_to_matching(view))
        pool, fleet_size = self._pool, len(world.fleet.node)
        # Neighbours ask for the same travel times, so this order keeps them in the cache.
        self._by_place = np.argsort(world.fleet.node, kind="stable")
        self._write_bases(world, self._by_place, 0)
        edges = empty_edges(len(pool), max(min(search.vehicles_per_request, fleet_size), 1))
        arguments = (world, self._bases, search, pool, self._possible, edges)
        self._in_parallel(lambda part: link_requests(*arguments, part, self._threads))
        kept = np.arange(len(pool))
        if self._carry:
            committed = (world.requests.vehicle[pool] != NONE) & ~edges.has_rival
            self._committed[pool[committed]] = True
            kept = kept[~committed]
            self._set_pool(pool[kept])
            changed = np.unique(world.requests.vehicle[pool[committed]]).astype(np.int64)
            self._write_bases(world, changed, int(self._bases.of_vehicle["end"].max(initial=0)))
        by_vehicle = group_by_vehicle(edges, kept, world.requests.vehicle[self._pool], fleet_size)
        return Graph(view.now, self._pool, self._pool_row, self._bases, by_vehicle)

    def rtv_graph(self, view: View, graph: Graph) -> tuple[Columns, int]:
        """The columns, valid until the next call, and how many vehicles ran out of budget."""
        degree = np.diff(graph.edges.first)
        vehicles = self._by_place[degree[self._by_place] > 0]
        work = np.cumsum(degree[vehicles])
        shares = np.arange(1, self._threads) * degree.sum() / self._threads
        parts = np.split(vehicles, np.searchsorted(work, shares))
        results = self._in_parallel(
            lambda part: list_trips(
                view.world, graph, self._search, parts[part], self._buffers[part]
            )
        )
        self._buffers = [columns for columns, _, _ in results]
        over_budget = sum(hit for _, _, hit in results)
        return join([(columns, count) for columns, count, _ in results]), over_budget
