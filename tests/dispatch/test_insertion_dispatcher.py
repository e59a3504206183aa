from itertools import combinations_with_replacement

import pytest

from tests.dispatch.one_by_one import EVERY_RULE, adopt, asking, audited_run, dispatcher_for
from tests.worlds import plain_route, plan_of, random_world


def added_delays(world, request):
    """{(vehicle, plan): added delay} for every valid insertion."""
    found = {}
    for vehicle in range(len(world.fleet.node)):
        old = plan_of(world, vehicle)
        for first, second in combinations_with_replacement(range(len(old) + 1), 2):
            plan = (*old[:first], 2 * request, *old[first:second], 2 * request + 1, *old[second:])
            if route := plain_route(world, vehicle, plan):
                found[vehicle, plan] = route[0] - plain_route(world, vehicle, old)[0]
    return found


@pytest.mark.parametrize("extras", [False, True])
def test_it_takes_the_insertion_that_adds_least_delay(extras):
    dispatcher, outcomes = dispatcher_for("dispatch=insertion"), set()
    for seed in range(30):
        world = random_world(seed, waiting=8, extras=extras)
        for request in range(8):
            options = added_delays(world, request)
            decision = dispatcher.dispatch(asking(world, request))
            vehicles, _, stops = decision.plans
            assert len(vehicles) == bool(options)
            if options:
                assert options[vehicles[0], tuple(stops)] == min(options.values())
            outcomes.add(bool(options))
            adopt(world, decision)
    assert outcomes == {False, True}


def test_it_passes_the_audit_under_every_rule(tmp_path):
    requests = audited_run(
        tmp_path, "dispatch=insertion", "demand.scale=0.1", *EVERY_RULE
    ).requests()
    served = requests[requests["outcome"] == "served"]
    assert len(served) > 20
    assert (served["assigned_s"] == served["request_s"]).all()
