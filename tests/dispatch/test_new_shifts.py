"""What a dispatcher has learnt of a vehicle ends with its shift."""

from dataclasses import replace

import numpy as np
import pytest

from fleetstudy.dispatch.kinetic_tree.dispatcher import KineticTreeDispatcher
from fleetstudy.dispatch.qa_share.dispatcher import QaShareDispatcher
from fleetstudy.dispatch.rtv.builder import GraphBuilder
from fleetstudy.dispatch.rtv.dispatcher import RtvDispatcher
from fleetstudy.units import NEVER
from tests.dispatch.one_by_one import (
    adopt,
    asking,
    cost_of,
    dispatcher_for,
    least_cost,
    set_plan,
)
from tests.dispatch.test_rtv_graph import NO_BUDGETS
from tests.simulating import made_requests, simulate
from tests.worlds import NOW, least_delay, random_world, view_of

ONE_VEHICLE = ["demand.start_hour=8", "demand.end_hour=8.1", "fleet.size=1", "rebalance=none"]


def test_the_rv_graph_is_as_if_built_afresh():
    def edges(builder):
        graph = builder.rv_graph(view_of(world, 4))
        vehicles = np.repeat(np.arange(70), np.diff(graph.edges.first))
        return set(zip(vehicles.tolist(), graph.pool[graph.edges.rows].tolist(), strict=True))

    world = random_world(0, vehicles=70, waiting=4, onboard=0)
    promised = next(v for v in range(60) if least_delay(world, v, [0]) is not None)
    set_plan(world, promised, [0, 1])
    world.requests.vehicle[0] = promised
    world.fleet.shift_end[np.arange(70) != promised] = NOW
    builder = GraphBuilder(NO_BUDGETS, carry=True, threads=1)
    assert (promised, 0) not in edges(builder)  # it has no rival, and is committed
    world.fleet.shift_end[60:] = NEVER
    found = edges(builder)
    assert found == edges(GraphBuilder(NO_BUDGETS, carry=True, threads=1))
    assert {request for vehicle, request in found if vehicle >= 64} == {0, 1, 2, 3}


@pytest.mark.parametrize(
    ("name", "method"), [("rtv", RtvDispatcher), ("qa_share", QaShareDispatcher)]
)
def test_a_waiting_request_is_served_in_the_next_shift(processed, monkeypatch, name, method):
    dispatch, refusals = method.dispatch, []

    def first_with_a_shift_that_ends(self, view):
        if len(view.open) and not refusals:
            fleet = view.world.fleet._replace(shift_end=np.array([view.now + 1], np.int32))
            decision = dispatch(self, view._replace(world=view.world._replace(fleet=fleet)))
            refusals.append(not len(decision.plans.vehicles))
            return replace(decision, stands=False)  # the simulation knows of no new shift
        return dispatch(self, view)

    monkeypatch.setattr(method, "dispatch", first_with_a_shift_that_ends)
    request = made_requests([8 * 3600 + 5], [10], [200])
    tables = simulate(processed, [*ONE_VEHICLE, f"dispatch={name}"], request)
    assert refusals == [True]
    assert tables["requests"].outcome.tolist() == ["served"]


def test_a_kinetic_tree_regains_the_orders_that_the_old_shift_ruled_out():
    for seed in range(40):
        world = random_world(seed, vehicles=1, waiting=3, onboard=0)
        dispatcher = dispatcher_for("dispatch=kinetic_tree", "dispatch.grid_cell_m=null")
        due = world.requests.latest_dropoff.copy()
        world.fleet.shift_end[:] = NOW + 3000
        for request in range(2):
            adopt(world, dispatcher.dispatch(asking(world, request)))
        world.fleet.shift_end[:], world.requests.latest_dropoff[:] = NEVER, due
        decision = dispatcher.dispatch(asking(world, 2))
        assert cost_of(world, 2, decision, "route_time") == least_cost(world, 2, "route_time")


def test_the_grid_finds_a_vehicle_whose_new_shift_starts_elsewhere(processed, monkeypatch):
    dispatch = KineticTreeDispatcher.dispatch

    def first_off_duty_far_away(self, view):
        if view.new[0] == 0:
            node, end = np.array([[850], [view.now]], np.int32)
            fleet = view.world.fleet._replace(node=node, shift_end=end)
            view, self._traffic = view._replace(world=view.world._replace(fleet=fleet)), None
        return dispatch(self, view)

    monkeypatch.setattr(KineticTreeDispatcher, "dispatch", first_off_duty_far_away)
    requests = made_requests([8 * 3600 + 5, 8 * 3600 + 6], [10, 10], [200, 200])
    overrides = [*ONE_VEHICLE, "dispatch=kinetic_tree", "service.max_wait_s=60"]
    outcomes = simulate(processed, overrides, requests)["requests"].sort_values("request_id")
    assert (outcomes.outcome == "served").tolist() == [False, True]
