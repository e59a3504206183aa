"""The kinetic tree: all valid orders of a vehicle's stops, with common beginnings shared.

A tree is a run of `NODE` records in depth-first order. Its root stands for the vehicle, wherever
that is by now. A vehicle that drives on can only make an order later, never earlier, so a stored
tree holds every order that is still valid, and perhaps some that no longer are.
"""

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.model.state import NONE, World, request_of
from fleetstudy.routing.visits import VISIT_FIELDS
from fleetstudy.units import NEVER

NODE = np.dtype(
    [
        *VISIT_FIELDS,
        ("time", np.int32),  # as planned when the tree was written
        ("size", np.int32),  # of its subtree, itself included
        # On the most lenient order through this node: how much later the node could be, and
        # how long a detour just before it could be for the ride limits of those then on board.
        ("slack", np.int32),
        ("ride_slack", np.int32),
        ("joined", np.int32),  # in one hotspot with its parent, whose only child it is
    ]
)


@hot
def descend(nodes: np.ndarray, root: int, stops: np.ndarray, count: int) -> int:
    """The node reached from the root by `stops[:count]`, or NONE."""
    here = root
    for position in range(count):
        child, end = here + 1, here + nodes[here].size
        while child < end and nodes[child].stop != stops[position]:
            child += nodes[child].size
        if child == end:
            return NONE
        here = child
    return here


@inlined
def root_after_driving(
    world: World, vehicle: int, nodes: np.ndarray, root: int, followed: np.ndarray, count: int
) -> int:
    """The root once the stops served are gone; NONE if the plan has changed in any other way."""
    fleet = world.fleet
    served = count - fleet.stop_count[vehicle]
    if served < 0:
        return NONE
    for position in range(count):
        if position < served:
            if world.requests.pickup_time[request_of(followed[position])] == NONE:
                return NONE
        elif followed[position] != fleet.stops[vehicle, position - served]:
            return NONE
    return descend(nodes, root, followed, served)


@inlined
def _credit_order(nodes: np.ndarray, path: np.ndarray, depth: int, spare: np.ndarray) -> None:
    for position in range(1, depth + 1):
        spare[position] = NEVER
    slack = int64(NEVER)
    for position in range(depth, 0, -1):
        here = nodes[path[position]]
        if here.max_ride < NEVER:
            pickup = position - 1
            while pickup > 1 and nodes[path[pickup]].stop != here.stop - 1:
                pickup -= 1
            unused = here.max_ride - (here.time - nodes[path[pickup]].time)
            for riding in range(pickup + 1, position + 1):
                spare[riding] = min(spare[riding], unused)
        slack = min(slack, here.latest - here.time)
        here.slack = max(here.slack, slack)
        here.ride_slack = max(here.ride_slack, spare[position])


@hot
def note_slack(nodes: np.ndarray, root: int, path: np.ndarray, spare: np.ndarray) -> None:
    """Fill in the slacks of a new tree. `path` and `spare` are scratch, by depth."""
    depth, path[0] = 0, root
    for index in range(root + 1, root + nodes[root].size):
        while index >= path[depth] + nodes[path[depth]].size:
            depth -= 1
        depth += 1
        path[depth], nodes[index].slack, nodes[index].ride_slack = index, 0, 0
        if nodes[index].size == 1:
            _credit_order(nodes, path, depth, spare)
