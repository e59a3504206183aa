"""The scheduler that keeps a kinetic tree for each vehicle between requests."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, int64
from fleetstudy.dispatch.kinetic_tree.growth import NO_HOTSPOTS, Pruning, Walk, grow
from fleetstudy.dispatch.kinetic_tree.scheduler import Offers, Scheduler
from fleetstudy.dispatch.kinetic_tree.tree import NODE, note_slack, root_after_driving
from fleetstudy.model.state import NONE, World, dropoff_of, pickup_of
from fleetstudy.routing.visits import NO_REQUEST, Ask, describe_stop
from fleetstudy.units import NEVER

_EMPTY_TREE = 0
_UNPRUNED = Pruning(False, NO_HOTSPOTS)


class Forest(NamedTuple):
    nodes: np.ndarray  # all the trees, and between them dead ones
    root: np.ndarray  # per vehicle; NONE where the tree must be rebuilt
    followed: np.ndarray  # [vehicle, position]: the order that it drives, from that root
    followed_count: np.ndarray


@hot
def _follow(world: World, forest: Forest, vehicles: np.ndarray) -> int:
    """Move the roots past the stops served, and count the trees that must be rebuilt."""
    fleet, stale = world.fleet, 0
    for vehicle in vehicles:
        root, count = int64(forest.root[vehicle]), int64(forest.followed_count[vehicle])
        if fleet.stop_count[vehicle] == 0:
            root = _EMPTY_TREE
        elif root != NONE and count != fleet.stop_count[vehicle]:
            followed = forest.followed[vehicle]
            root = root_after_driving(world, vehicle, forest.nodes, root, followed, count)
        if count != fleet.stop_count[vehicle]:
            for position in range(fleet.stop_count[vehicle]):
                forest.followed[vehicle, position] = fleet.stops[vehicle, position]
        forest.root[vehicle], forest.followed_count[vehicle] = root, fleet.stop_count[vehicle]
        stale += root == NONE
    return stale


@hot
def _describe(world: World, vehicle: int, ask: Ask, stops: np.ndarray, new: np.ndarray) -> None:
    for position, stop in enumerate(stops):
        describe_stop(world, vehicle, ask, int64(stop), new[position])


@hot
def _make_offers(
    world: World,
    forest: Forest,
    vehicles: np.ndarray,
    ask: Ask,
    stops: np.ndarray,
    walk: Walk,
    pruning: Pruning,
    offers: Offers,
) -> None:
    no_room = int64(0)  # only the winner's new tree is worth writing
    for index in range(len(vehicles)):
        vehicle, route = int64(vehicles[index]), offers.routes[index]
        nodes, root, rule = forest.nodes, int64(forest.root[vehicle]), pruning
        _describe(world, vehicle, ask, stops, walk.new)
        while True:
            end, _, merged = grow(
                world, vehicle, nodes, root, walk, len(stops), rule, route, no_room, no_room
            )
            if end < NEVER or not merged:
                break
            # Merging is never the reason for a refusal.
            rule = Pruning(pruning.by_slack, int64(NO_HOTSPOTS))
        offers.ends[index] = end


def _stops_of(ask: Ask) -> np.ndarray:
    request = ask.request
    return np.array([] if request == NONE else [pickup_of(request), dropoff_of(request)], np.int32)


class TreeScheduler(Scheduler):
    """A tree of more than `max_nodes` is cut down to the order that its vehicle follows."""

    def __init__(self, world: World, pruning: Pruning, max_nodes: int) -> None:
        vehicles, depth = world.fleet.stops.shape
        self._pruning, self._max_nodes = pruning, max_nodes
        self._room = max(max_nodes, depth + 1)  # for any one tree
        nodes = np.zeros(1, NODE)
        nodes["size"] = 1
        roots, counts = np.full(vehicles, NONE, np.int32), np.zeros(vehicles, np.int32)
        self.forest = Forest(nodes, roots, np.zeros_like(world.fleet.stops), counts)
        self._free = 1
        self._walk = Walk.of_depth(depth)
        self._scratch = np.empty((2, depth + 1), np.int32)

    def forget(self, vehicles: np.ndarray) -> None:
        self.forest.root[vehicles] = NONE

    def offers(self, world: World, vehicles: np.ndarray, ask: Ask) -> Offers:
        if _follow(world, self.forest, vehicles):
            for vehicle in vehicles[self.forest.root[vehicles] == NONE].tolist():
                self._rebuild(world, vehicle)
        offers, stops = Offers.none(world, len(vehicles)), _stops_of(ask)
        _make_offers(world, self.forest, vehicles, ask, stops, self._walk, self._pruning, offers)
        return offers

    def accept(self, world: World, vehicle: int, ask: Ask, route: np.ndarray) -> None:
        stops, pruning = _stops_of(ask), self._pruning
        fits = self._insert(world, vehicle, ask, stops, pruning, self._max_nodes)
        if not fits and pruning.hotspot != NO_HOTSPOTS:
            unmerged = pruning._replace(hotspot=NO_HOTSPOTS)
            fits = self._insert(world, vehicle, ask, stops, unmerged, self._max_nodes)
        self._settle(world, vehicle, ask, route, fits)

    def _rebuild(self, world: World, vehicle: int) -> None:
        """Grow the tree from nothing: first the riders on board, then those who wait."""
        plan = world.fleet.stops[vehicle, : world.fleet.stop_count[vehicle]]
        waiting = world.requests.pickup_time[plan >> 1] == NONE
        self.forest.root[vehicle] = _EMPTY_TREE
        fits = all(
            self._insert(world, vehicle, NO_REQUEST, stops, _UNPRUNED, self._max_nodes)
            for stops in [*plan[~waiting].reshape(-1, 1), *np.sort(plan[waiting]).reshape(-1, 2)]
        )
        self._settle(world, vehicle, NO_REQUEST, plan, fits)

    def _insert(
        self, world: World, vehicle: int, ask: Ask, stops: np.ndarray, pruning: Pruning, room: int
    ) -> bool:
        """Replace the vehicle's tree, unless the new one is empty or has more than `room` nodes."""
        self._make_room()
        nodes, root, free = self.forest.nodes, int(self.forest.root[vehicle]), self._free
        _describe(world, vehicle, ask, stops, self._walk.new)
        route, limit = self._scratch[0], free + room
        end, after, _ = grow(
            world, vehicle, nodes, root, self._walk, len(stops), pruning, route, free, limit
        )
        if end == NEVER or after > limit:
            return False
        self.forest.root[vehicle], self._free = free, after
        return True

    def _settle(self, world: World, vehicle: int, ask: Ask, route: np.ndarray, fits: bool) -> None:
        """Finish the vehicle's new tree, and note the order that it follows."""
        if not fits:
            self.budgets_hit += 1
            self.forest.root[vehicle] = _EMPTY_TREE
            self._insert(world, vehicle, ask, route, _UNPRUNED, self._room)
        forest = self.forest
        forest.followed[vehicle, : len(route)], forest.followed_count[vehicle] = route, len(route)
        if self._pruning.by_slack:
            note_slack(forest.nodes, int(forest.root[vehicle]), *self._scratch)

    def _make_room(self) -> None:
        """When a new tree might not fit, copy the living ones to a new array twice their size."""
        old, roots = self.forest.nodes, self.forest.root
        if self._free + self._room <= len(old):
            return
        living = np.flatnonzero(roots > _EMPTY_TREE)
        sizes = old["size"][roots[living]]
        starts = 1 + np.cumsum(sizes) - sizes
        self._free = 1 + int(sizes.sum())
        nodes = np.empty(2 * (self._free + self._room), NODE)
        nodes[_EMPTY_TREE] = old[_EMPTY_TREE]
        nodes[1 : self._free] = old[
            np.arange(1, self._free) + np.repeat(roots[living] - starts, sizes)
        ]
        roots[living] = starts
        self.forest = self.forest._replace(nodes=nodes)
