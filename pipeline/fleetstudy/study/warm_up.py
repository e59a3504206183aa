"""The program by which a second core shares a first run's compiling.

It calls, on made-up arguments of the usual types, the kernels that a run of `rtv` comes to last.
"""

import gc

import numpy as np

from fleetstudy.dispatch.assignment.warm_up import solve_example
from fleetstudy.dispatch.rtv.bases import BASE, Bases, Search
from fleetstudy.dispatch.rtv.edges import empty_edges, group_by_vehicle
from fleetstudy.dispatch.rtv.rtv_graph import changed_plans, list_trips, no_columns
from fleetstudy.dispatch.rtv.trips import Graph
from fleetstudy.model.state import DUTY, NEEDS, Fleet, Requests, Rules, World
from fleetstudy.network.times import DenseTimes
from fleetstudy.routing.route import STOP, Weights
from fleetstudy.simulation.promises import Promises, adopt_plans

_NOTHING, _NO_FLAGS = np.empty(0, np.int32), np.empty(0, bool)


def _empty_world() -> World:
    """Of the most common type: a matrix of short times, and plain rules."""
    matrix = np.empty((0, 0), np.uint16)
    matrix.flags.writeable = False
    requests = Requests._make([_NOTHING] * len(Requests._fields))
    fleet = Fleet._make([_NOTHING] * len(Fleet._fields))
    return World(
        DenseTimes(matrix, matrix),
        requests._replace(exclusive=_NO_FLAGS, needs=np.empty(0, NEEDS)),
        fleet._replace(stops=np.empty((0, 0), np.int32), duty=np.empty(0, DUTY)),
        Rules(0, 0, False),
    )


def call_late_kernels() -> None:
    world, links = _empty_world(), empty_edges(_NOTHING, 1)
    bases, search = Bases(np.empty(0, BASE), np.empty(0, STOP)), Search(Weights(), 0, 0, 1, 1)
    graph = Graph(_NOTHING, _NOTHING, bases, group_by_vehicle(links, _NOTHING, 0, search))
    list_trips(world, graph, search, _NOTHING, no_columns())
    solve_example()
    plans = changed_plans(world.fleet, bases, no_columns(), np.empty(0, np.int64))
    adopt_plans(world, Promises(_NO_FLAGS, _NOTHING, _NOTHING), *plans, 0, 0)


if __name__ == "__main__":
    gc.disable()  # it lives for seconds
    call_late_kernels()
