"""The two loops of ruin and recreate: one fits rides in, the other lowers the cost."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined
from fleetstudy.dispatch.schedule.chance import uniform
from fleetstudy.dispatch.schedule.problem import Problem
from fleetstudy.dispatch.schedule.recreate import Limits, recreate
from fleetstudy.dispatch.schedule.ruin import ruin
from fleetstudy.dispatch.schedule.solution import Solution, copy_changes, total_cost, total_loss
from fleetstudy.model.state import NONE

BLINK = 0.02


class Tools(NamedTuple):
    neighbours: np.ndarray
    queue: np.ndarray  # QUEUED, as long as the rides
    chance: np.ndarray


@inlined
def _absence(solution: Solution, absences: np.ndarray) -> int:
    total = 0
    for ride in range(len(absences)):
        total += absences[ride] * (solution.vehicle_of[ride] == NONE)
    return total


@hot
def fit_in(
    problem: Problem,
    current: Solution,
    trial: Solution,
    tools: Tools,
    absences: np.ndarray,
    goal: Limits,
    iterations: int,
) -> int:
    """Work toward the goal's loss on its vehicles, whatever the cost. Returns the iterations used.

    `absences` counts how long each ride has been left out. A step that leaves out easier rides
    is taken, so the hard ones get their place first. `trial` starts as a copy of `current`.
    """
    loss = total_loss(problem, current)
    limits = Limits(1 << 60, np.inf, goal.paid_vehicles, goal.blink)
    for iteration in range(iterations):
        if loss <= goal.loss:
            return iteration
        is_sound = ruin(problem, trial, tools.neighbours, tools.chance)
        is_sound = is_sound and recreate(problem, trial, limits, tools.queue, tools.chance)
        new_loss = total_loss(problem, trial)
        is_easier = _absence(trial, absences) < _absence(current, absences)
        if is_sound and (new_loss < loss or is_easier):
            copy_changes(trial, current)
            loss = new_loss
        else:
            copy_changes(current, trial)
        for ride in range(len(absences)):
            absences[ride] += current.vehicle_of[ride] == NONE
    return iterations


@hot
def anneal(
    problem: Problem,
    current: Solution,
    trial: Solution,
    best: Solution,
    tools: Tools,
    temperature: float,
    iterations: int,
) -> None:
    """Take each step that serves more, or as much at not much more cost; keep the best seen."""
    loss, cost = total_loss(problem, current), total_cost(current)
    record = total_loss(problem, best), total_cost(best)
    for _ in range(iterations):
        allowed = cost - temperature * np.log(uniform(tools.chance))
        limits = Limits(loss, allowed, len(problem.vehicles), BLINK)
        is_sound = ruin(problem, trial, tools.neighbours, tools.chance)
        if not (is_sound and recreate(problem, trial, limits, tools.queue, tools.chance)):
            copy_changes(current, trial)
            continue
        copy_changes(trial, current)
        loss, cost = total_loss(problem, current), total_cost(current)
        if (loss, cost) < record:
            record = loss, cost
            for vehicle in range(len(best.routes)):
                best.routes[vehicle].is_changed = 1
            copy_changes(current, best)
