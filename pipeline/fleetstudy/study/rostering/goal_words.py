"""A plan's goal and floors in words, and how a fleet fares against them."""

from fleetstudy.report.wording import (
    counted,
    goal_in_words,
    listed,
    percent,
    share,
    supported_in_words,
)
from fleetstudy.results.metrics.target import cautious_values
from fleetstudy.settings.hours import on_the_clock
from fleetstudy.study.rostering.goal import FLOORS, QUIET_HOURS, Goal
from fleetstudy.study.rostering.hours import FEWEST_OF_A_BUSY_HOUR
from fleetstudy.study.rostering.observation import Observation
from fleetstudy.study.rostering.trials import Trial

_WORST = {"hour": "worst hour", "area": "worst area", "wheelchair": "wheelchair riders"}
_EVERY = {"hour": "in every hour", "area": "in every area", "wheelchair": "of wheelchair riders"}


def left_behind(goal: Goal, trial: Trial) -> str:
    """Those whom no floor guards, and who get less than `auto` would give them."""
    seen, floors = trial.seen, goal.floors(trial)
    unguarded = (name for name in FLOORS if name not in floors)
    if not (short := [name for name in unguarded if seen.worst[name] < goal.auto_floor(trial)]):
        return ""
    served = listed([f"{share(seen.worst[name])} of {_worst_served(seen, name)}" for name in short])
    keys = listed([f"plan.{name}_floor" for name in short])
    return f" With no floor for them, it serves only {served}. Set {keys} to guard them."


def of_quiet_hours(goal: Goal, trial: Trial) -> str:
    hours = goal.hours(trial)
    if not (count := int(hours.is_quiet.sum())):
        return ""
    requests, lost = hours.requests[-1], hours.lost[-1]
    return (
        f" In the {counted(count, 'quiet hour')}, with fewer than {FEWEST_OF_A_BUSY_HOUR} requests "
        f"an hour, it serves {requests - lost:,.0f} of {requests:,.0f}. To hold each to a floor, "
        "set plan.hour_floor to a share."
    )


def _hour_missed(goal: Goal, trial: Trial) -> str:
    return _hour_from(goal.hours(trial).worst_busy[0])


def _quiet_hours_missed(goal: Goal, trial: Trial) -> str:
    abandoned = goal.hours(trial).abandoned
    if len(abandoned):
        return f"{_hour_from(abandoned[0])}, which lacks a vehicle on duty"
    return "the quiet hours together"


def _hour_from(hour: int) -> str:
    return f"the hour from {on_the_clock(int(hour) % 24)}"


def _worst_served(seen: Observation, floor: str) -> str:
    if floor == "hour":
        return f"the requests in {_hour_from(seen.worst_hour)}"
    if floor == "wheelchair":
        return _WORST[floor]
    _, end, middle = seen.worst_areas[0]
    place = (
        "around latitude {:.3f}, longitude {:.3f}".format(*middle) if middle else "in quiet areas"
    )
    return f"the requests that {'start' if end == 'origin' else 'end'} {place}"


def floors_missed(goal: Goal, trial: Trial) -> list[str]:
    """A sentence, if it misses any."""
    margins = goal.margins(trial)
    words = {
        "hour": f"the requests in {_hour_missed(goal, trial)}",
        **{name: _worst_served(trial.seen, name) for name in ("area", "wheelchair")},
        QUIET_HOURS: _quiet_hours_missed(goal, trial),
    }
    missed = [text for name, text in words.items() if margins.get(name, 0) < 0]
    return [f"It misses the floor for {listed(missed)}."] if missed else []


def misses_of(goal: Goal, trial: Trial) -> list[str]:
    words = {
        "hour": f"{_hour_missed(goal, trial)} is below its floor",
        QUIET_HOURS: f"the floor is not kept in {_quiet_hours_missed(goal, trial)}",
        "area": f"{_worst_served(trial.seen, 'area')} are below their floor",
        "wheelchair": "wheelchair riders are below their floor",
        "budget": "the cost is over the budget",
    }
    missed = [name for name, margin in goal.margins(trial).items() if margin < 0]
    missed.sort(key=words.__contains__)
    return list(dict.fromkeys(words.get(name, "the target is not met") for name in missed))


def _floors(goal: Goal, trial: Trial) -> list[str]:
    every, is_quiet = _EVERY, goal.hours(trial).is_quiet
    if is_quiet.any():
        every = every | {"hour": f"in every hour of {FEWEST_OF_A_BUSY_HOUR} requests or more"}
    return [
        f"{share(floor) if goal.budget else percent(floor)} {every[name]}"
        for name, floor in goal.floors(trial).items()
        if not (name == "hour" and is_quiet.all())
    ]


def goal_words(goal: Goal, trial: Trial) -> str:
    """The target and the floors."""
    return listed([goal_in_words(goal.settings.target), *_floors(goal, trial)])


def goal_phrase(goal: Goal, trial: Trial) -> str:
    if goal.budget:
        floors = _floors(goal, trial)
        held = f" and at least {listed(floors)}" if floors else ""
        return f"for a budget of {goal.budget:,.10g}{held}"
    return f"to serve {goal_words(goal, trial)}"


def service_words(goal: Goal, trial: Trial) -> str:
    target, floors = goal.settings.target, goal.floors(trial)
    if goal.budget:
        parts = [f"service rate {share(trial.mean('service_rate'))}"]
    else:
        parts = [supported_in_words(target, cautious_values(target, trial.seeds), len(trial.seeds))]
    parts += [
        f"{_WORST[name]} {share(trial.seen.worst[name], floor)}"
        for name, floor in floors.items()
        if _WORST[name] not in parts[0] or trial.seen.worst[name] < floor
    ]
    hours = goal.hours(trial)
    if hours.is_quiet.any() and not hours.is_quiet.all():
        parts.append(f"worst busy hour {share(hours.worst_busy[1], floors.get('hour', 0))}")
    return ", ".join(parts)
