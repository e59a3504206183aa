"""What a search found, in words and as the rows of `plan.parquet`."""

import json
from collections import Counter
from math import isclose

import pandas as pd

from fleetstudy.report.phrases import cost_period, money_of
from fleetstudy.report.questions import days_in_words
from fleetstudy.report.wording import (
    counted,
    listed,
    percent,
    share,
)
from fleetstudy.results.plans import KINDS
from fleetstudy.results.store.folder import ROSTERS_TRIED
from fleetstudy.study.rostering.checks import shared_trips
from fleetstudy.study.rostering.constant import NEAR_ENOUGH, ConstantSearch
from fleetstudy.study.rostering.goal import Goal
from fleetstudy.study.rostering.goal_words import (
    floors_missed,
    goal_phrase,
    left_behind,
    misses_of,
    of_quiet_hours,
    service_words,
)
from fleetstudy.study.rostering.observation import Observation
from fleetstudy.study.rostering.search import RosterSearch
from fleetstudy.study.rostering.trials import Trial
from fleetstudy.study.sizing.sizing import beyond_any_fleet, flattering_energy, lost_to_charging
from fleetstudy.units import HOUR

_MEANS = ("vehicle_hours", "cost_per_day", "service_rate", "km_service_rate", "p95_wait_s")


def progress_line(goal: Goal, trial: Trial) -> str:
    verdict = "meets the goal" if goal.is_met(trial) else "misses"
    return (
        f"{KINDS[trial.kind]}, {_fleet(trial)}, {_hours(trial)}, cost {trial.cost:,.0f}: "
        f"{service_words(goal, trial)}; {verdict}"
    )


def notes_of(search: RosterSearch) -> dict[Trial, str]:
    """The fleets that the answer names, each with what it says of it. The first leads."""
    goal, best = search.goal, search.best
    found = [(one.found, one) for one in search.constants if one.found]
    constant = min(found, key=lambda pair: goal.rank(pair[0]), default=None)
    if best:
        notes = {best: _of_roster(search, best)}
    elif search.rosters:
        nearest = min(search.rosters, key=goal.rank)
        notes = {nearest: _of_no_roster(search, nearest)}
    else:
        nearest = min(search.trials.all, key=goal.rank)
        return {nearest: _of_no_fleet(search, nearest)}
    if constant:
        notes[constant[0]] = _of_constant(search, *constant)
    if best and search.check:
        notes[search.check] = _of_check(goal, search.check, best)
    return notes


def plan_table(search: RosterSearch, notes: dict[Trial, str]) -> pd.DataFrame:
    rows = [
        {
            "kind": trial.kind,
            "scenario": trial.seeds[0]["scenario"],
            "file": None if trial.is_borrowed else f"{ROSTERS_TRIED}/{trial.file.name}",
            "fleet_size": trial.vehicles,
            "shifts": len(trial.shifts) or None,
            **{column: trial.mean(column) for column in _MEANS},
            **_worst_rates(trial.seen),
            "meets": search.goal.is_met(trial),
            "note": notes.get(trial),
            "run_keys": json.dumps(trial.keys),
        }
        for trial in search.trials.all
    ]
    return pd.DataFrame(rows).astype({"shifts": "Int64", "file": "string", "note": "string"})


def _worst_rates(seen: Observation) -> dict[str, float]:
    by_end = {area.end: area.rate for area in seen.worst_areas}
    return {
        "worst_hour_rate": seen.worst["hour"],
        "worst_area_rate": by_end["origin"],
        "worst_destination_rate": by_end["destination"],
        "wheelchair_service_rate": seen.worst["wheelchair"],
    }


def _of_roster(search: RosterSearch, best: Trial) -> str:
    goal = search.goal
    opening = "The best roster found" if goal.budget else "The cheapest roster found"
    text = (
        f"{opening} {goal_phrase(goal, best)} has {_fleet(best)}: {_hours(best)}, "
        f"at {_cost(best)}. It has {service_words(goal, best)}, and serves "
        f"{share(best.mean('km_service_rate'))} of the requested km."
        f"{left_behind(goal, best)}{of_quiet_hours(goal, best)}"
    )
    shifts = best.runs[0].fleet.roster.shifts
    unpaid = (shifts["end"] - shifts["start"]).sum() / HOUR - best.mean("vehicle_hours")
    if unpaid >= 0.05:
        text += (
            f" Its shifts hold {round(unpaid, 1):,.10g} more hours, before or after the simulated "
            "ones, which are not costed."
        )
    if best.runs[0].chargers:
        at_sites = best.mean("duty_share_plugged") + best.mean("duty_share_queueing")
        text += (
            " Its shifts go to the fewest vehicles, with no time set aside for charging; in the "
            f"simulation, those with a battery spend {share(at_sites)} of their duty at chargers."
        )
        text = " ".join([text, *flattering_energy(best.seeds, best.runs[0])])
    if search.is_cut_short:
        tries = counted(len(search.rosters), "roster")
        text += f" The search stopped at {tries}; raise plan.max_rosters_tried to go on."
    if not goal.settings.plan.check_seeds:
        text += " It was not checked on other days or seeds."
    return text


def _of_no_roster(search: RosterSearch, nearest: Trial) -> str:
    goal = search.goal
    if goal.budget:
        mend = "Raise plan.budget, or lower the floors."
    else:
        mend = "Ease the target, the floors or the rules for shifts, or allow more vehicles."
    if search.is_cut_short:
        mend = f"Raise plan.max_rosters_tried to go on, or {mend[0].lower()}{mend[1:]}"
    mend = " ".join([*floors_missed(goal, nearest), *lost_to_charging(nearest.seeds[0]), mend])
    return (
        f"No roster was found {goal_phrase(goal, nearest)}. The nearest of "
        f"{len(search.rosters)} tried has {_fleet(nearest)}, at {_cost(nearest)}, "
        f"with {service_words(goal, nearest)}. {mend}"
    )


def _of_no_fleet(search: RosterSearch, nearest: Trial) -> str:
    goal = search.goal
    opening = f"No roster was found {goal_phrase(goal, nearest)}."
    if goal.budget:
        return f"{opening} The shift ILP found no vehicle with a shift for it. Raise plan.budget."
    if any(one.found for one in search.constants):
        return f"{opening} The shift ILP found none. Ease the rules, or allow more vehicles."
    most = max(trial.vehicles for trial in search.trials.all)
    if all(one.is_hopeless for one in search.constants):
        mend = "Offer a vehicle with more seats or wheelchair places, or ease the target."
    elif not all(one.is_hopeless or one.search.is_settled for one in search.constants):
        mend = "The search ran out of tries; raise target.max_sizes_tried to go on."
    else:
        offer, owned = search.cover.offer, _types(nearest)
        allowed, key = offer.limit(offer.types)
        limit = key if most == allowed else "target.max_size"
        if limit != "plan.max_by_type" and any(owned[k] == t.most for k, t in offer.types.items()):
            limit = f"plan.max_by_type or {limit}"
        mend = f"Ease the target, the floors or the riders' limits, or raise {limit}."
    missed = (
        f"Even on duty throughout, no fleet of up to {counted(most, 'vehicle')} that was tried "
        f"does: the nearest, of {nearest.vehicles:,}, has {service_words(goal, nearest)}."
    )
    row = nearest.seeds[0]
    causes = [*floors_missed(goal, nearest), *lost_to_charging(row), *beyond_any_fleet(row)]
    return " ".join([opening, missed, *causes, mend])


def _of_constant(search: RosterSearch, fleet: Trial, sizing: ConstantSearch) -> str:
    goal, opening, short = search.goal, f"a constant fleet of {_fleet(fleet)}", sizing.just_short
    if goal.budget:
        text = f"Within that budget, {opening} has {service_words(goal, fleet)}, at {_cost(fleet)}."
    else:
        text = f"On duty throughout, {opening} meets the same goal with {_hours(fleet)}, at "
        text += f"{_cost(fleet)}.{_saving(search, fleet)}"
    if sizing.is_near_enough:
        text += (
            f" By estimate, the smallest constant fleet is within {percent(NEAR_ENOUGH)} of that "
            "one; set target.resolution to search for it."
        )
    elif not sizing.search.is_settled:
        known = f"; one of {short.vehicles:,} misses, at {short.cost:,.0f}" if short else ""
        other = "larger" if goal.budget else "smaller"
        text += f" A {other} constant fleet may do, as its search ran out of tries{known}."
    elif not (goal.budget or short) and fleet.vehicles > 1:
        text += " target.min_size allowed no smaller constant fleet."
    return text


def _saving(search: RosterSearch, fleet: Trial) -> str:
    if not (best := search.best):
        return ""
    if best.cost >= fleet.cost:
        return " The roster saves nothing: that fleet has no changes of shift and no breaks."
    hours = 1 - best.mean("vehicle_hours") / fleet.mean("vehicle_hours")
    text = f" The roster saves {share(1 - best.cost / fleet.cost)} of that cost"
    text += f" and {share(hours)} of the hours." if hours > 0 else "."
    # Nobody would pay a fleet while the service is closed.
    closed = fleet.mean("vehicle_hours") / fleet.vehicles - len(fleet.seen.requests_by_hour)
    if closed > 0.99:
        types, offered = fleet.runs[0].fleet.roster.columns["type"], search.cover.offer.types
        cost = fleet.cost - closed * sum(offered[kind].per_hour for kind in types)
        saved = share(1 - best.cost / cost) if best.cost < cost else "nothing"
        text += f" Were that fleet not paid for the {counted(closed, 'hour')} without requests, "
        text += f"the roster would save {saved}."
    return text


def _of_check(goal: Goal, check: Trial, best: Trial) -> str:
    plan = goal.settings.plan
    alike = ("requests", "served", "total_km", "mean_delay_s")
    if not plan.check_days and all(isclose(check.mean(key), best.mean(key)) for key in alike):
        return "A new seed changed nothing, so the roster is not checked. Set plan.check_days."
    if plan.check_days:
        days = sorted(map(str, set(plan.check_days)))
        named = f" ({days_in_words(days)})" if len(days) <= 3 else ""
        where, more = (
            f"{counted(len(days), 'day')} that it was not fitted to{named}",
            shared_trips(best.runs[0]),
        )
    else:
        where = f"the same days with {counted(plan.check_seeds, 'new seed')}"
        more = (
            "Unless demand is drawn, those are the requests that it was fitted to; for others, "
            "set plan.check_days."
        )
    verdict = "meets the goal there too"
    if not goal.is_met(check):
        verdict = f"misses the goal there: {listed(misses_of(goal, check))}"
        if not goal.budget:
            more += " For a margin, fit it to more days, or to a higher target and floors."
    cost = f", at {_cost(check)}" if goal.budget else ""
    return (
        f"On {where}, the roster has {service_words(goal, check)}{cost}, and {verdict}. "
        f"{more.strip()}"
    ).strip()


def _types(trial: Trial) -> Counter[str]:
    return Counter(trial.runs[0].fleet.roster.columns["type"])


def _fleet(trial: Trial) -> str:
    types = _types(trial)
    is_named = len(types) > 1 or "car" not in types
    mix = f" ({', '.join(f'{n:,} {kind}' for kind, n in types.items())})" if is_named else ""
    shifts = f" and {counted(len(trial.shifts), 'shift')}" if trial.shifts else ""
    return f"{counted(trial.vehicles, 'vehicle')}{mix}{shifts}"


def _hours(trial: Trial) -> str:
    return f"{round(trial.mean('vehicle_hours'), 1):,.10g} paid hours"


def _cost(trial: Trial) -> str:
    money = money_of(pd.DataFrame(trial.seeds))
    return f"{trial.cost:,.0f} {cost_period(trial.seeds[0])} ({money})"
