"""The present state of the simulation as a problem for the search, and its solution as plans."""

import numpy as np

from fleetstudy.dispatch.schedule.problem import RIDE, VEHICLE, VISIT, Problem, narrow_windows
from fleetstudy.dispatch.schedule.solution import Solution, empty_solution, set_route, stops_of
from fleetstudy.dispatch.schedule.traffic import Hours, slowest_times
from fleetstudy.model.state import NONE, World, plan_of
from fleetstudy.units import NEVER

LONGEST_PLAN = 400


class Snapshot:
    """The given vehicles with all their riders, and the `new` requests.

    A rider on board gets a pick-up that takes no time and that only that vehicle's start leads
    to. So the search needs no special case for one.
    """

    def __init__(
        self,
        world: World,
        vehicles: np.ndarray,
        new: np.ndarray,
        vehicle_cost: float,
        delay_weight: float,
        hours: Hours | None = None,
    ) -> None:
        self._world, self.vehicles = world, vehicles
        self._plans = [plan_of(world, vehicle) for vehicle in vehicles]
        planned = [stop >> 1 for plan in self._plans for stop in plan]
        self._requests = np.unique(np.array([*planned, *new], np.int64))
        self._on_board = world.requests.pickup_time[self._requests] != NONE
        rides = self._rides()
        visits, drive, lag = self._visits(hours or [(0, world.times)])
        limits_rides = bool((rides["max_ride"] < NEVER).any())
        fleet = self._fleet(vehicle_cost)
        # The pick-ups of riders on board count toward the length, which only errs on the safe side.
        self.problem = Problem(
            visits, rides, fleet, drive, lag, float(delay_weight), limits_rides, LONGEST_PLAN
        )
        narrow_windows(self.problem)

    def _rides(self) -> np.ndarray:
        requests, chosen = self._world.requests, self._requests
        rides = np.zeros(len(chosen), RIDE)
        for name in ("seats", "places"):
            rides[name] = requests.needs[name][chosen]
        rides["is_exclusive"] = requests.exclusive[chosen]
        rides["is_promised"] = requests.vehicle[chosen] != NONE
        rides["max_ride"] = np.where(self._on_board, NEVER, requests.max_ride[chosen])
        rides["ideal_dropoff"] = requests.request_time[chosen] + requests.direct[chosen]
        return rides

    def _fleet(self, vehicle_cost: float) -> np.ndarray:
        requests, fleet = self._world.requests, self._world.fleet
        vehicles = np.zeros(len(self.vehicles), VEHICLE)
        vehicles["seats"] = fleet.capacity[self.vehicles]
        for name in ("places", "break_length", "break_earliest", "break_latest"):
            vehicles[name] = fleet.duty[name][self.vehicles]
        has_worked = np.isin(self.vehicles, requests.vehicle[requests.pickup_time != NONE])
        vehicles["cost"] = np.where(has_worked, 0.0, vehicle_cost)
        return vehicles

    def _visits(self, hours: Hours) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The visits, with the driving times and the lags between them."""
        requests, fleet = self._world.requests, self._world.fleet
        chosen, vehicles = self._requests, self.vehicles
        needs, duty = requests.needs[chosen], fleet.duty[vehicles]

        def column(*parts: np.ndarray) -> np.ndarray:
            """From the values of pick-ups, drop-offs, starts and ends."""
            pairs = np.column_stack(parts[:2]), np.column_stack(parts[2:])
            return np.concatenate(pairs).ravel().astype(np.int32)

        ready, zero = fleet.ready[vehicles], np.zeros(len(vehicles))
        ride_ends = np.where(self._on_board, requests.pickup_time[chosen], NEVER)
        due = np.minimum(requests.latest_dropoff[chosen], ride_ends + requests.max_ride[chosen])
        back = np.minimum(fleet.shift_end[vehicles], NEVER - 1)
        stay = needs["dwell"] + self._world.rules.dwell_per_stop
        dwell = column(needs["dwell"], needs["dwell"], zero, zero)
        nodes = column(
            requests.origin[chosen],
            requests.destination[chosen],
            fleet.node[vehicles],
            duty["end_node"],
        )
        visits = np.zeros(len(nodes), VISIT)
        visits["earliest"] = column(
            requests.earliest_pickup[chosen], needs["earliest_dropoff"], ready, zero
        )
        visits["latest"] = column(requests.latest_pickup[chosen], due, ready, back)
        visits["stay"] = column(stay, stay, fleet.leave[vehicles] - ready, zero)

        boarded = 2 * np.flatnonzero(self._on_board)
        carriers = np.searchsorted(vehicles, requests.vehicle[chosen[self._on_board]])
        starts = 2 * (len(chosen) + carriers)
        for values in (visits, nodes, dwell):
            values[boarded] = values[starts]
        self.nodes = nodes  # of the visits
        drive = slowest_times(hours, nodes, visits["latest"])
        lag = np.where(nodes[:, None] == nodes, dwell[:, None], visits["stay"][:, None] + drive)
        lag[:, nodes == NONE] = 0  # without a depot, the last drop-off need only start in the shift
        lag[:, boarded] = NEVER
        lag[starts, boarded] = 0
        lag[np.ix_(boarded, boarded)] = np.where(starts[:, None] == starts, 0, NEVER)
        return visits, drive, lag

    def present_solution(self) -> tuple[Solution, list[int]]:
        """The plans in force, and the vehicles whose plan the search's rules do not allow."""
        solution, misfits = empty_solution(self.problem), []
        for index, plan in enumerate(self._plans):
            rides = np.searchsorted(self._requests, np.array(plan, np.int64) >> 1)
            stops = [*2 * rides[self._on_board[rides]], *2 * rides + np.array(plan, np.int64) % 2]
            if len(stops) > LONGEST_PLAN or not set_route(self.problem, solution, index, stops):
                misfits.append(int(self.vehicles[index]))
        return solution, misfits

    def changed_plans(self, solution: Solution) -> dict[int, list[int]]:
        plans = {}
        for index, vehicle in enumerate(self.vehicles.tolist()):
            plan = [
                2 * int(self._requests[stop >> 1]) + stop % 2
                for stop in stops_of(solution, index)
                if stop % 2 or not self._on_board[stop >> 1]
            ]
            if plan != self._plans[index]:
                plans[vehicle] = plan
        return plans
