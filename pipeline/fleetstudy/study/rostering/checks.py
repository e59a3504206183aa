"""Finding what would stop a plan, or pass unheeded, before it starts."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fleetstudy.demand.features import demand_features
from fleetstudy.demand.operating_days import calendar_of, is_whole_day, select_days
from fleetstudy.demand.select import unrelated_days
from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.vehicle_file import TOTAL
from fleetstudy.model.dispatcher import Dispatcher
from fleetstudy.report.questions import days_in_words
from fleetstudy.results.store.folder import ROSTER_FILE, ROSTERS_TRIED
from fleetstudy.settings.scenario import Settings
from fleetstudy.simulation.loading import load_method
from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.planner import Planner, differences
from fleetstudy.study.rostering.offer import Offer
from fleetstudy.study.rostering.trials import check_scenarios, fitting_scenarios, on_days
from fleetstudy.study.sizing.fleets import check_sizable

# A spreadsheet would run some other names as formulas.
_TYPE_NAME = re.compile(r"[^\W_].*(?<!\s)")


def the_one_scenario(scenarios: Sequence[Settings]) -> Settings:
    """Raises FleetstudyError unless the settings ask for one plan that can be simulated."""
    settings = scenarios[0]
    if varied := sorted({key for other in scenarios for key in differences(settings, other)}):
        raise FleetstudyError(
            f"A folder holds one plan, and these settings give {len(scenarios)} scenarios, which "
            f"differ in {', '.join(varied)}. Give each of those one value, and each plan its own "
            "output_dir. To choose among vehicles, offer them as fleet.types."
        )
    if settings.fleet.file:
        raise FleetstudyError(
            "fleet.file lists fixed vehicles and shifts, so there is nothing to plan. Set "
            "fleet.file=null, and offer vehicles by fleet.capacity or fleet.types."
        )
    check_sizable(settings)
    plan, dispatcher = settings.plan, load_method(settings, "dispatch", Dispatcher)[0]
    if plan.budget and settings.target.find != "vehicles":
        raise FleetstudyError(
            "The fewest plugs are those that meet the target, and plan.budget takes its place. "
            "Set plan.budget=null, or target.find=vehicles."
        )
    if plan.depots and settings.fleet.depot:
        raise FleetstudyError("Set plan.depots or fleet.depot, not both: make fleet.depot=null.")
    for feature, key, off in (("depots", "depots", "[]"), ("breaks", "break_min", "0")):
        if getattr(plan, key) and feature not in dispatcher.honours:
            raise FleetstudyError(
                f"dispatch={settings.dispatch.name} cannot honour {feature}. Choose dispatch=rtv, "
                f"lookahead, insertion or schedule, or set plan.{key}={off}."
            )
    for name in settings.fleet.types or {}:
        if not _TYPE_NAME.fullmatch(name) or re.fullmatch(TOTAL, name, re.IGNORECASE):
            raise FleetstudyError(
                f"fleet.types has the type '{name}', which a vehicle file cannot hold. Give it a "
                "name that starts with a letter or digit, and does not read as a total."
            )
    return settings


def check_inputs(planner: Planner, settings: Settings, offer: Offer) -> Settings:
    """The settings with the days to fit to: by default, all but those of the check."""
    plan, trips = settings.plan, planner.trips
    if plan.wheelchair_floor and "wheelchairs" not in demand_features(trips, settings):
        raise FleetstudyError(
            "plan.wheelchair_floor is set, but no request has a wheelchair. Name their column in "
            "data.columns.wheelchairs, or set demand.wheelchair_share or plan.wheelchair_floor=0."
        )
    if plan.wheelchair_floor and not offer.with_wheelchair_room():
        raise FleetstudyError(
            "plan.wheelchair_floor is set, but no vehicle on offer has room for a wheelchair. Set "
            "fleet.wheelchair_places, a type's wheelchair_places, or service.wheelchair_seats."
        )
    if others := [name for name in plan.max_by_type or {} if name not in offer.types]:
        raise FleetstudyError(
            f"plan.max_by_type names '{others[0]}', which is not on offer. Name one of "
            f"{', '.join(offer.types)}, or give it a count above 0 in fleet.types."
        )
    fitted = _without_check_days(planner, settings)
    # A day or a seed that a method refuses is to stop the plan now, not after its search.
    planner.runs(fitting_scenarios(fitted, fitted.fleet))
    planner.runs(check_scenarios(fitted, fitted.fleet))
    return fitted


def _without_check_days(planner: Planner, settings: Settings) -> Settings:
    plan, trips = settings.plan, planner.trips
    if not plan.check_days:
        return settings
    if lacking := sorted(set(plan.check_days) - set(trips.days)):
        raise FleetstudyError(
            f"plan.check_days names {lacking[0]}, which has no trips. The data runs from "
            f"{trips.days[0]} to {trips.days[-1]}."
        )
    days = select_days(trips, settings.demand)
    fitted = [day for day in days if day not in plan.check_days]
    if not fitted or (settings.demand.days and fitted != days):
        raise FleetstudyError(
            f"plan.check_days names {min(set(days) - set(fitted))}, a day that the roster is "
            "fitted to, which would check nothing. Keep it apart from demand.days."
        )
    return on_days(settings, fitted)


def shared_trips(run: PlannedRun) -> str:
    """A sentence if scaling up gives the check and the fitted days trips of the same day."""
    trips, demand, check_days = run.trips, run.settings.demand, run.settings.plan.check_days
    if not check_days or demand.scale <= 1:
        return ""
    fitted, checked = (
        {source for day in days for source in {*trips.days} - {*unrelated_days(trips, day, demand)}}
        for days in (demand.days or [], check_days)
    )
    if not (both := sorted(map(str, fitted & checked))):
        return ""
    return (
        f"At demand.scale={demand.scale:g}, the check and the fitted days both draw trips from "
        f"{days_in_words(both)}, so the check is not independent. Choose days further apart."
    )


def doubts(run: PlannedRun, offer: Offer, usual: Mapping[str, Any]) -> list[str]:
    """Warnings of settings that a plan does not use, or that would bend its answer."""
    settings = run.settings
    types, plan, target = settings.fleet.types or {}, settings.plan, settings.target
    warnings = list(filter(None, [shared_trips(run)]))
    has_depots, demand = plan.depots or settings.fleet.depot, settings.demand
    first_hour = calendar_of(run.trips).open_between(demand.start_hour, demand.start_hour + 1)
    if has_depots and is_whole_day(demand) and first_hour and not demand.warm_up_s:
        warnings.append(
            "The day opens with every vehicle at its depot, also those on duty since the evening, "
            "so its first hour may take too many. Set demand.warm_up_s=3600."
        )
    if not types and settings.fleet.size != usual["fleet.size"]:
        warnings.append("fleet.size has no effect on a plan. For a limit, set plan.max_vehicles.")
    if plan.depots and settings.fleet.placement != usual["fleet.placement"]:
        warnings.append("fleet.placement has no effect beside plan.depots, where vehicles start.")
    if any(kind.shift_start_hour or kind.shift_end_hour for kind in types.values()):
        warnings.append("The hours in fleet.types are not used: the plan chooses the shifts.")
    if alike := [name for name, kind in types.items() if kind.count and name not in offer.types]:
        warnings.append(
            f"These types have the seats, battery and rates of an earlier one, and count as that: "
            f"{', '.join(alike)}."
        )
    bounds = ("service_rate", "p95_wait_s", "worst_hour_rate")
    if plan.budget and any(getattr(target, key) != usual[f"target.{key}"] for key in bounds):
        warnings.append("plan.budget takes the place of the target, whose bounds are not held.")
    if not plan.break_min and "break_after_hours" in plan.model_dump(exclude_defaults=True):
        warnings.append("plan.break_after_hours has no effect without plan.break_min.")
    if plan.break_min and plan.shift_minutes[-1] <= 60 * plan.break_after_hours:
        warnings.append("No shift is longer than plan.break_after_hours, so none has a break.")
    return warnings


def refuse_edited_roster(folder: Path) -> None:
    path = folder / ROSTER_FILE
    ours = (folder / ROSTERS_TRIED).glob("*.csv")
    if path.exists() and not (path.is_file() and path.read_bytes() in map(Path.read_bytes, ours)):
        raise FleetstudyError(
            f"{path} is not as `plan` wrote it, and would be overwritten. Move it, or set "
            "another output_dir."
        )
