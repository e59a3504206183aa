"""Every exact scheduler and MaxSAT against a plain search of all permutations."""

import numpy as np
import pytest

from tests.dispatch.one_by_one import (
    adopt,
    asking,
    cancel,
    cost_of,
    dispatcher_for,
    least_cost,
    serve_next_stop,
    waiting_for,
)
from tests.worlds import random_world

HUANG = ["dispatch=kinetic_tree", "dispatch.grid_cell_m=null"]
METHODS = {
    "slack": [*HUANG, "dispatch.variant=slack"],
    "basic": [*HUANG, "dispatch.variant=basic"],
    "brute_force": [*HUANG, "dispatch.scheduler=brute_force"],
    "branch_and_bound": [*HUANG, "dispatch.scheduler=branch_and_bound"],
    "maxsat": ["dispatch=maxsat"],
    "maxsat_cold": ["dispatch=maxsat", "dispatch.warm_start=false"],
    "mip": [*HUANG, "dispatch.scheduler=mip"],
}
SEEDS, SEEDS_WITH_MIP, REQUESTS = 24, 4, 6


@pytest.mark.parametrize("objective", ["route_time", "added_time"])
@pytest.mark.parametrize("extras", [False, True])
def test_all_methods_find_the_optimum_as_vehicles_drive_and_riders_cancel(objective, extras):
    examples = {
        name: dispatcher_for(*overrides, f"dispatch.objective={objective}")
        for name, overrides in METHODS.items()
    }
    optima = []
    for seed in range(SEEDS):
        world = random_world(seed, vehicles=2, waiting=REQUESTS, nodes=7, extras=extras)
        random = np.random.default_rng(seed)
        methods = {
            name: type(example)(example.options, None)
            for name, example in examples.items()
            if name != "mip" or seed < SEEDS_WITH_MIP
        }
        for request in range(REQUESTS):
            optima.append(least_cost(world, request, objective))
            decisions = {name: m.dispatch(asking(world, request)) for name, m in methods.items()}
            costs = {name: cost_of(world, request, d, objective) for name, d in decisions.items()}
            assert costs == dict.fromkeys(methods, optima[-1]), (seed, request)
            # Both trees walk in one order, so both expect the plan that is adopted.
            assert (
                decisions["basic"].plans.stops.tolist() == decisions["slack"].plans.stops.tolist()
            )
            adopt(world, decisions["slack"])
            _let_things_happen(world, random)
    assert 0.3 < np.mean([optimum is not None for optimum in optima]) < 1


def _let_things_happen(world, random):
    for vehicle in range(len(world.fleet.node)):
        if waiting_for(world, vehicle) and random.random() < 0.15:
            cancel(world, random.choice(waiting_for(world, vehicle)))
        # Five stops and two new ones are as many as the plain search can take.
        while world.fleet.stop_count[vehicle] > random.choice([2, 5, 5, 5]):
            serve_next_stop(world, vehicle)
