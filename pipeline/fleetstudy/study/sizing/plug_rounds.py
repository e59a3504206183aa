"""The searches for plugs of `fleetstudy size`, all advancing together."""

from collections.abc import Sequence

from fleetstudy.errors import FleetstudyError
from fleetstudy.report.wording import goal_in_words, supported_in_words
from fleetstudy.results.metrics.summary import summarise_scenario
from fleetstudy.results.metrics.target import cautious_values, margins
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.messages import notify
from fleetstudy.study.planner import Defaults, Planner
from fleetstudy.study.session import Session
from fleetstudy.study.sizing.plugs import PlugSearch, Verdict, check_plug_range, with_total_plugs

_OF_VEHICLES = ("target.resolution", "target.start_size", "target.min_size", "target.max_size")


def check_plug_searches(planner: Planner, scenarios: Sequence[Settings]) -> None:
    asking = [settings for settings in scenarios if settings.target.find != "vehicles"]
    electric = list(filter(planner.is_electric, asking))
    if asking and not electric:
        raise FleetstudyError(
            f"target.find={asking[0].target.find} looks for plugs, and no vehicle has a battery. "
            "Set fleet.battery_kwh and the chargers, or target.find=vehicles."
        )
    if len(electric) < len(asking):
        notify("WARNING: No plugs are sought for the scenarios without a battery.")
    for settings in electric:
        check_plug_range(planner.runs_of(settings)[0])
    if not asking and any(s.target.max_plugs or s.target.plug_resolution for s in scenarios):
        notify("WARNING: target.max_plugs and plug_resolution need target.find=plugs or both.")


def warn_of_idle_bounds(scenarios: Sequence[Settings], defaults: Defaults) -> None:
    """For `size`, whose search for plugs has bounds of its own."""
    idle = {
        key
        for settings in scenarios
        for key in _OF_VEHICLES
        if settings.value_of(key) != defaults(settings).get(key)
    }
    if idle and all(settings.target.find == "plugs" for settings in scenarios):
        notify(
            f"WARNING: The search for plugs passes over {', '.join(sorted(idle))}. It goes by "
            "target.plug_resolution and target.max_plugs."
        )


def plug_search(planner: Planner, title: str, goal: str, seeds: Sequence[Settings]) -> PlugSearch:
    return PlugSearch(title, goal, seeds, planner.runs_of(with_total_plugs(seeds[0], None))[0])


def find_plugs(
    session: Session, planner: Planner, fleets: Sequence[tuple[str, list[Settings]]]
) -> list[PlugSearch]:
    """For each title with its seeds' scenarios, if they have batteries."""
    searches = [
        plug_search(planner, title, goal_in_words(seeds[0].target), seeds)
        for title, seeds in fleets
        if planner.is_electric(seeds[0])
    ]
    stored = [
        (search, plugs)
        for search in searches
        for plugs in sorted(session.stored_plug_totals().intersection(search.search.sizes))
        if all(map(session.holds, planner.runs(search.scenarios(plugs))))
    ]
    _measure(session, planner, stored, free=True)
    while tries := [(search, plugs) for search in searches for plugs in search.next_totals()]:
        _measure(session, planner, tries, free=False)
        for search, plugs in tries:
            session.say(search.describe_try(plugs))
    return searches


def _measure(
    session: Session, planner: Planner, tries: list[tuple[PlugSearch, int]], *, free: bool
) -> None:
    if tries:
        session.ensure(
            planner.runs([s for search, plugs in tries for s in search.scenarios(plugs)])
        )
    for search, plugs in tries:
        runs = planner.runs(search.scenarios(plugs))
        if not all(map(session.holds, runs)):
            search.failed = plugs
            continue
        names, target = dict.fromkeys(run.row_name for run in runs), runs[0].settings.target
        seeds = [summarise_scenario(session.store.folder, name) for name in names]
        service = supported_in_words(target, cautious_values(target, seeds), target.seeds)
        search.record(plugs, Verdict(seeds, margins(target, seeds), service), free=free)
