"""The whole search: insert, remove vehicles, anneal, and recombine the routes found."""

import numpy as np

from fleetstudy.dispatch.schedule.chance import new_chance
from fleetstudy.dispatch.schedule.phases import BLINK, Tools, anneal, fit_in
from fleetstudy.dispatch.schedule.problem import Problem, neighbours_of
from fleetstudy.dispatch.schedule.recombine import RoutePool
from fleetstudy.dispatch.schedule.recreate import QUEUED, Limits, recreate
from fleetstudy.dispatch.schedule.solution import Solution, copy_of, score_of, set_route

FLEET_SHARE = 0.25  # of the iterations, at most, go to removing vehicles
ATTEMPTS = 4  # at most, each from the start
SHORTEST_ATTEMPT = 500  # iterations for each ride
STEPS = 60  # temperatures in an attempt
HOTTEST, COLDEST = 1.0, 0.03  # times the mean cost of a stop


def insert_rides(problem: Problem, start: Solution, random: np.random.Generator) -> Solution:
    """Add each ride that is left out where it costs least, if it fits. Planned stops stay."""
    solution, queue = copy_of(start), np.empty(len(problem.rides), QUEUED)
    limits = Limits(1 << 60, np.inf, len(problem.vehicles), 0.0)
    return solution if recreate(problem, solution, limits, queue, new_chance(random)) else start


def improve(
    problem: Problem,
    start: Solution,
    iterations: int,
    random: np.random.Generator,
    recombine: bool = False,
) -> Solution:
    """A solution that is no worse than `start`. The same generator gives the same one."""
    tools = Tools(neighbours_of(problem), np.empty(len(problem.rides), QUEUED), new_chance(random))
    pool = RoutePool(problem) if recombine else None
    # Cooling again seldom undoes a bad division of rides among a few long routes; a new start does.
    attempts = int(np.clip(iterations // (SHORTEST_ATTEMPT * len(problem.rides)), 1, ATTEMPTS))
    best = start
    for _ in range(attempts):
        first = copy_of(insert_rides(problem, start, random))
        found = _attempt(problem, first, iterations // attempts, tools, pool)
        best = min(best, found, key=lambda solution: score_of(problem, solution))
        if pool:
            best = pool.recombined(best)
    return best


def _attempt(
    problem: Problem, best: Solution, iterations: int, tools: Tools, pool: RoutePool | None
) -> Solution:
    """Improve `best` in place, and return it."""
    # A short descent first shows which rides can be served at all.
    anneal(problem, copy_of(best), copy_of(best), best, tools, 0.0, iterations // 100)
    current, used = _remove_vehicles(problem, best, tools, int(FLEET_SHARE * iterations))
    each = -(-(iterations - iterations // 100 - used) // STEPS)
    trial, scale = copy_of(current), _cost_of_a_stop(problem, best)
    for temperature in scale * np.geomspace(HOTTEST, COLDEST, STEPS):
        anneal(problem, current, trial, best, tools, temperature, each)
        if pool:
            pool.add(current)
    if pool:
        pool.add(best)
    return best


def _paid(problem: Problem, solution: Solution) -> np.ndarray:
    return np.flatnonzero((solution.routes["last"] > 1) & (problem.vehicles["cost"] > 0))


def _cost_of_a_stop(problem: Problem, solution: Solution) -> float:
    fixed = problem.vehicles["cost"][_paid(problem, solution)].sum()
    stops = (solution.routes["last"] - 1).sum()
    return max(float(solution.routes["cost"].sum() - fixed), 1.0) / max(stops, 1)


def _remove_vehicles(
    problem: Problem, start: Solution, tools: Tools, iterations: int
) -> tuple[Solution, int]:
    """Serve more if any is left out, then empty one route after another while the rest can take
    its rides. Returns the last solution that lost nothing, and the iterations used."""
    absences, left = np.zeros(len(problem.rides), np.int64), iterations
    smallest = copy_of(start)
    while left > 0:
        current, loss = copy_of(smallest), score_of(problem, smallest)[0]
        paid = _paid(problem, current)
        if serves_more := loss > 0 and left > iterations // 2:
            goal = Limits(loss - 1, np.inf, len(problem.vehicles), BLINK)
        elif len(paid) > 1:
            set_route(problem, current, int(paid[current.routes["last"][paid].argmin()]), [])
            goal = Limits(loss, np.inf, len(paid) - 1, BLINK)
        else:
            break
        current = copy_of(current)
        allowed = left - iterations // 2 if serves_more else left
        left -= fit_in(problem, current, copy_of(current), tools, absences, goal, allowed)
        if score_of(problem, current)[0] <= goal.loss:
            smallest = current
    return smallest, iterations - left
