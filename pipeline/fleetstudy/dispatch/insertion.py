"""Successive best insertion: each request goes at once where it delays riders least."""

import numpy as np

from fleetstudy.compiled import int64, kernel
from fleetstudy.model.dispatcher import WITH_BATTERIES, Decision, Dispatcher, Plans
from fleetstudy.model.method import View
from fleetstudy.model.state import NONE, World, dropoff_of, pickup_of, plan_of
from fleetstudy.routing.battery_range import batteries_allow
from fleetstudy.routing.insertion import best_insertion, no_insertion, rider_for
from fleetstudy.routing.route import STOP, Weights, schedule
from fleetstudy.routing.visits import Ask, ask_for, may_take
from fleetstudy.units import NEVER, TICKS_PER_S


@kernel
def _cheapest_insertion(
    world: World, vehicles: np.ndarray, ask: Ask, weights: Weights
) -> tuple[int, float, int, int]:
    fleet = world.fleet
    route = np.empty(fleet.stops.shape[1] + 1, STOP)
    chosen, best = int64(NONE), no_insertion()
    for vehicle in vehicles:
        if may_take(world, vehicle, ask, NEVER):
            schedule(
                world, vehicle, fleet.stops[vehicle], fleet.stop_count[vehicle], route, int64(0)
            )
            rider = rider_for(world, ask.request, vehicle)
            insertion = best_insertion(world, route, int64(0), rider, weights)
            if insertion.cost < best.cost:
                chosen, best = int64(vehicle), insertion
    return chosen, best.cost, best.after_pickup, best.after_dropoff


def insert_cheapest(
    world: World, vehicles: np.ndarray, request: int, weights: Weights
) -> tuple[int, float, list[int]] | None:
    """The vehicle, added cost and new plan of the best insertion. Ties go to the first vehicle."""
    ask = ask_for(world.requests, request)
    vehicle, cost, pickup_at, dropoff_at = _cheapest_insertion(world, vehicles, ask, weights)
    if vehicle == NONE:
        return None
    plan = plan_of(world, vehicle)
    plan.insert(dropoff_at, dropoff_of(request))
    plan.insert(pickup_at, pickup_of(request))
    return vehicle, cost, plan


def insert_in_range(
    view: View, vehicles: np.ndarray, request: int, weights: Weights
) -> tuple[int, float, list[int]] | None:
    """As `insert_cheapest`, without the vehicles whose battery rules out their best insertion."""
    while found := insert_cheapest(view.world, vehicles, request, weights):
        if not view.batteries or batteries_allow(view, *Plans.of({found[0]: found[2]}))[0]:
            return found
        vehicles = vehicles[vehicles != found[0]]
    return None


class InsertionDispatcher(Dispatcher):
    """Planned stops keep their order, and an assigned rider keeps the vehicle."""

    immediate = True
    honours = WITH_BATTERIES

    def dispatch(self, view: View) -> Decision:
        vehicles = np.arange(len(view.world.fleet.node), dtype=np.int32)
        # The new rider's time to arrival is the delay plus a direct time that no choice changes.
        found = insert_in_range(view, vehicles, int(view.new[0]), Weights(1.0, 0.0))
        if found is None:
            return Decision()
        vehicle, cost, plan = found
        return Decision(Plans.of({vehicle: plan}), statistics={"objective": cost / TICKS_PER_S})
