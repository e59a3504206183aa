"""The search of `dispatch=schedule` and its peers, each from an instance to routes by vehicle.

The peers are no dependencies: `pip install pyvroom pyvrp`. Times are rounded up, so that a
solution in whole units is feasible in the instance's own.
"""

import math
from datetime import timedelta
from pathlib import Path
from time import process_time

import numpy as np
import yaml
from schedule_instances import Instance

from fleetstudy.dispatch.schedule.problem import RIDE, VEHICLE, VISIT, Problem, narrow_windows
from fleetstudy.dispatch.schedule.search import improve
from fleetstudy.dispatch.schedule.solution import empty_solution, stops_of
from fleetstudy.units import NEVER

DEFAULTS = yaml.safe_load((Path(__file__).parents[1] / "conf/dispatch/schedule.yaml").read_text())
Routes = dict[int, list[int]]


def _whole(instance: Instance, values: object) -> np.ndarray:
    return np.ceil(np.array(values) * instance.scale - 1e-7).astype(np.int32)


def problem_of(instance: Instance) -> Problem:
    depot = len(instance.times) - 1
    places = [*range(depot), *[depot] * (2 * len(instance.shifts))]
    windows = instance.windows[:-1] + [shift for shift in instance.shifts for _ in range(2)]
    visits = np.zeros(len(places), VISIT)
    visits["earliest"], visits["latest"] = _whole(instance, windows).T
    visits["stay"] = _whole(instance, instance.service)[places]
    rides, vehicles = np.zeros(depot // 2, RIDE), np.zeros(len(instance.shifts), VEHICLE)
    rides["seats"], rides["max_ride"] = instance.loads, NEVER
    if limits_rides := instance.max_ride < math.inf:
        rides["max_ride"] = _whole(instance, instance.max_ride) + visits["stay"][:depot:2]
    vehicles["seats"], vehicles["cost"] = instance.seats, instance.vehicle_cost * instance.scale
    drive = np.ascontiguousarray(_whole(instance, instance.times)[np.ix_(places, places)])
    lag = drive + visits["stay"][:, None]
    problem = Problem(visits, rides, vehicles, drive, lag, 0.0, limits_rides, depot)
    narrow_windows(problem)
    return problem


def by_schedule(
    instance: Instance,
    seed: int,
    effort: float = 1,
    recombine: bool = DEFAULTS["recombine"],
) -> Routes:
    """`effort` multiplies the default budget."""
    problem, random = problem_of(instance), np.random.default_rng(seed)
    budget = min(DEFAULTS["iterations_per_ride"] * len(problem.rides), DEFAULTS["most_iterations"])
    found = improve(problem, empty_solution(problem), round(effort * budget), random, recombine)
    return {vehicle: stops_of(found, vehicle) for vehicle in range(len(problem.vehicles))}


def by_vroom(instance: Instance, level: int = 5, limit_s: float | None = None) -> Routes:
    import vroom

    windows, service = (
        _whole(instance, instance.windows).tolist(),
        _whole(instance, instance.service),
    )
    depot, problem = len(windows) - 1, vroom.Input()
    problem.set_durations_matrix(
        "car", np.ascontiguousarray(_whole(instance, instance.times), np.uint32)
    )
    costs = vroom.VehicleCosts(fixed=round(instance.vehicle_cost * instance.scale))
    for number, shift in enumerate(_whole(instance, instance.shifts).tolist()):
        hours, seats = vroom.TimeWindow(*shift), [instance.seats]
        problem.add_vehicle(
            vroom.Vehicle(number, depot, depot, capacity=seats, time_window=hours, costs=costs)
        )
    for ride, load in enumerate(instance.loads):
        ends = [
            vroom.ShipmentStep(
                stop, stop, 0, int(service[stop]), [vroom.TimeWindow(*windows[stop])]
            )
            for stop in (2 * ride, 2 * ride + 1)
        ]
        problem.add_job(vroom.Shipment(*ends, amount=vroom.Amount([load])))
    timeout = None if limit_s is None else timedelta(seconds=limit_s)
    steps = problem.solve(exploration_level=level, nb_threads=1, timeout=timeout).routes
    stops = steps[steps["type"].isin(["pickup", "delivery"])]
    return {
        int(number): route["location_index"].tolist()
        for number, route in stops.groupby("vehicle_id")
    }


def by_pyvrp(instance: Instance, seed: int, limit_s: float) -> Routes:
    """For a fleet of like vehicles. The limit counts CPU time."""
    import pyvrp

    deadline = process_time() + limit_s
    windows, service = (
        _whole(instance, instance.windows).tolist(),
        _whole(instance, instance.service),
    )
    times, (start, end) = _whole(instance, instance.times).astype(np.int64), windows[-1]
    ends = [(*window, int(stay)) for window, stay in zip(windows, service, strict=True)]
    rides = [
        pyvrp.Shipment(2 * ride, 2 * ride + 1, *ends[2 * ride], *ends[2 * ride + 1], [load])
        for ride, load in enumerate(instance.loads)
    ]
    cost = round(instance.vehicle_cost * instance.scale)
    fleet = pyvrp.VehicleType(len(instance.shifts), [instance.seats], 0, 0, cost, start, end)
    places, depot = [pyvrp.Location(0, 0)] * len(times), pyvrp.Depot(len(times) - 1)
    data = pyvrp.ProblemData(places, [], [depot], [fleet], [times], [times], shipments=rides)
    found = pyvrp.solve(data, lambda _: process_time() > deadline, seed, collect_stats=False).best
    if not found.is_feasible():
        return {}
    return {
        number: [2 * visit.idx + visit.is_delivery() for visit in route if visit.is_shipment()]
        for number, route in enumerate(found.routes())
    }
