"""`fleetstudy size`: one search for each scenario, all advancing together."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.searches import scenario_keys
from fleetstudy.results.store.folder import SIZING
from fleetstudy.results.store.manifests import read_runs
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.first_run import compiling_as_needed
from fleetstudy.study.messages import clear_disk_errors
from fleetstudy.study.planner import Defaults, PlannedRun, Planner
from fleetstudy.study.run import RunOptions, briefed_planner, publish
from fleetstudy.study.session import Outcome, Session, open_session
from fleetstudy.study.sizing.fleets import check_sizable, new_search, peak_solo_riders, resized
from fleetstudy.study.sizing.plug_rounds import check_plug_searches, find_plugs, warn_of_idle_bounds
from fleetstudy.study.sizing.plugs import store_answers
from fleetstudy.study.sizing.sizing import Sizing, with_seeds
from fleetstudy.study.sizing.titles import titles

_COLUMN_TYPES = {
    "fleet_size": "Int64",
    "largest_failing_size": "Int64",
    "scenario": "string",
    **dict.fromkeys(["service_rate", "km_service_rate", "supported_service_rate"], "float64"),
    **dict.fromkeys(["target_p95_wait_s", "target_worst_hour_rate"], "float64"),
}


def size_fleets(scenarios: Sequence[Settings], defaults: Defaults, options: RunOptions) -> Outcome:
    """Find each scenario's fewest vehicles or plugs, and store the answers beside their runs."""
    to_size = [settings for settings in scenarios if settings.target.find != "plugs"]
    for settings in to_size:
        check_sizable(settings)
    with clear_disk_errors(), compiling_as_needed(scenarios, options.quiet):
        planner = briefed_planner(scenarios, defaults, options.quiet)
        check_plug_searches(planner, scenarios)
        warn_of_idle_bounds(scenarios, defaults)
        sizings = _sizings(planner, to_size)
        fleets = _given_fleets(planner, [s for s in scenarios if s.target.find == "plugs"])
        with open_session(planner, only=options.only, quiet=options.quiet) as session:
            _find_sizes(session, planner, sizings)
            fleets += [
                (sizing.title, sizing.scenarios(size))
                for sizing in sizings
                if sizing.settings.target.find == "both" and (size := sizing.search.bracket[1])
            ]
            if plugs := find_plugs(session, planner, fleets):
                store_answers(session.store, plugs)
            if sizings:
                _store_sizes(session, sizings)
            publish(session, options)
    sentences = [sizing.sentence() for sizing in sizings]
    print(*sentences, *(f"{search.title}: {search.note()}" for search in plugs), sep="\n")
    return session.outcome


def _find_sizes(session: Session, planner: Planner, sizings: Sequence[Sizing]) -> None:
    _take_in_stored(session, planner, sizings)
    while tries := [(s, size) for s in sizings for size in s.next_sizes()]:
        tried = [one for sizing, size in tries for one in sizing.scenarios(size)]
        session.ensure(planner.runs(tried))
        for sizing, size in tries:
            sizing.measure(session, size)
            session.say(sizing.describe_try(size))
        _share_tries(sizings)


def _store_sizes(session: Session, sizings: Sequence[Sizing]) -> None:
    measured = any(sizing.summaries for sizing in sizings)
    keys = scenario_keys(read_runs(session.store.folder)) if measured else {}
    answers = pd.DataFrame([sizing.answer(keys) for sizing in sizings])
    session.store.remove_derived()
    session.store.write_table(SIZING, answers.astype(_COLUMN_TYPES))


def _given_fleets(
    planner: Planner, scenarios: Sequence[Settings]
) -> list[tuple[str, list[Settings]]]:
    """Those whose plugs alone are sought: each one's title, and its scenario for each seed."""
    distinct = list({settings.model_dump_json(): settings for settings in scenarios}.values())
    days: dict[str, set[date]] = {}
    for settings in distinct:
        _refuse_other_days(days, planner.runs(with_seeds(settings)))
    return list(zip(titles(distinct, with_size=True), map(with_seeds, distinct), strict=True))


def _take_in_stored(session: Session, planner: Planner, sizings: Sequence[Sizing]) -> None:
    """Start from the sizes that earlier commands have simulated."""
    known = [(sizing, size) for sizing in sizings for size in sizing.stored_sizes(session)]
    if known:
        # Simulates nothing, but sets aside any other days, which would enter the summaries.
        tried = [one for sizing, size in known for one in sizing.scenarios(size)]
        session.ensure(planner.runs(tried))
    for sizing, size in known:
        sizing.measure(session, size, free=True)


def _share_tries(sizings: Sequence[Sizing]) -> None:
    """Let searches that differ only in their target learn from each other's sizes."""
    alike: dict[str, list[Sizing]] = {}
    for sizing in sizings:
        settings = sizing.settings
        fleets = f"{settings.model_dump_json(exclude={'target'})} {settings.target.seeds}"
        alike.setdefault(fleets, []).append(sizing)
    for peers in alike.values():
        known = {size: seeds for peer in peers for size, seeds in peer.summaries.items()}
        for sizing in peers:
            for size in sorted((known.keys() - sizing.summaries.keys()) & set(sizing.search.sizes)):
                sizing.record(size, known[size], free=True)


def _sizings(planner: Planner, scenarios: Sequence[Settings]) -> list[Sizing]:
    """One for each scenario that differs in more than its fleet size."""
    distinct: dict[str, Settings] = {}
    for settings in scenarios:
        if not settings.fleet.types:
            settings = settings.model_copy(update={"fleet": resized(settings.fleet, 1)})
        # A sweep over chargers gives a fleet without batteries several times.
        idle = None if planner.is_electric(settings) else {"charging"}
        distinct.setdefault(settings.model_dump_json(exclude=idle), settings)
    sizings = []
    solo_riders: dict[str, float] = {}
    days: dict[str, set[date]] = {}
    for settings, title in zip(distinct.values(), titles(list(distinct.values())), strict=True):
        runs = planner.runs([settings])
        _refuse_other_days(days, runs)
        demand = str((settings.demand, settings.network))
        if demand not in solo_riders:
            solo_riders[demand] = peak_solo_riders(runs)
        search = new_search(settings, runs[0].fleet.capacity, solo_riders[demand])
        sizings.append(Sizing(planner, settings, title, runs[0].fleet.capacity, search))
    return sizings


def _refuse_other_days(seen: dict[str, set[date]], runs: list[PlannedRun]) -> None:
    days = {day for run in runs for day in run.days}
    if seen.setdefault(runs[0].group, days) != days:
        raise FleetstudyError(
            "demand.days has several values, and a folder holds one set of days for each scenario. "
            "List the days in one pair of [brackets] to size one fleet for them all, or size each "
            "set with its own output_dir."
        )
