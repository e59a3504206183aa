"""`fleetstudy plan`: the cheapest roster that meets the target, or the best for a budget."""

import shlex
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from fleetstudy.results.metrics.costs import day_share
from fleetstudy.results.store.folder import PLAN, ROSTER_FILE, SET_ASIDE
from fleetstudy.results.store.manifests import Run
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.first_run import compiling_as_needed
from fleetstudy.study.messages import clear_disk_errors, notify
from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.planner import Defaults
from fleetstudy.study.rostering.answer import notes_of, plan_table, progress_line
from fleetstudy.study.rostering.checks import (
    check_inputs,
    doubts,
    refuse_edited_roster,
    the_one_scenario,
)
from fleetstudy.study.rostering.constant import constant_searches
from fleetstudy.study.rostering.cover import Cover
from fleetstudy.study.rostering.goal import Goal
from fleetstudy.study.rostering.offer import Offer, depot_shares
from fleetstudy.study.rostering.plugs import fewest_plugs
from fleetstudy.study.rostering.search import RosterSearch
from fleetstudy.study.rostering.shifts import ShiftRules
from fleetstudy.study.rostering.trials import RunFailed, Trials
from fleetstudy.study.rostering.vehicles import VehicleFiles
from fleetstudy.study.run import RunOptions, briefed_planner, publish
from fleetstudy.study.session import Outcome, Session, open_session
from fleetstudy.study.sizing.plug_rounds import check_plug_searches
from fleetstudy.study.sizing.plugs import store_answers


def plan_roster(scenarios: Sequence[Settings], defaults: Defaults, options: RunOptions) -> Outcome:
    """Search for a roster, and store it beside its runs. A failed run ends the search."""
    settings = the_one_scenario(scenarios)
    with clear_disk_errors(), compiling_as_needed([settings], options.quiet):
        planner = briefed_planner([settings], defaults, options.quiet, is_roster=True)
        check_plug_searches(planner, [settings])
        offer = Offer(settings, _day_share(planner.runs_of(settings)[0]))
        settings = check_inputs(planner, settings, offer)
        runs, goal = planner.runs([settings]), Goal(settings)
        rules = ShiftRules(runs[0].settings)  # which has the operating day's hours
        for warning in doubts(runs[0], offer, defaults(settings)):
            notify(f"WARNING: {warning}")
        files = VehicleFiles(settings, rules, offer, depot_shares(runs[0]))
        constants = constant_searches(goal, offer, runs)
        with open_session(planner, only=options.only, quiet=options.quiet) as session:
            refuse_edited_roster(session.store.folder)
            session.store.remove_derived(PLAN)
            search = RosterSearch(
                goal,
                Cover(rules, offer),
                Trials(planner, session, files),
                constants,
                lambda trial: session.say(progress_line(goal, trial)),
            )
            with suppress(RunFailed):
                search.run()
            lines = [] if session.outcome.failures else _store_answer(session, search)
            if lines and (plugs := fewest_plugs(session, planner, search)):
                store_answers(session.store, plugs)
                lines.append(plugs[0].note())
            elif lines and settings.target.find != "vehicles":
                lines.append("No plugs were sought, as no roster with batteries was found.")
            publish(session, options)
    print(*lines or ["The search stopped, as a run failed."], sep="\n")
    return session.outcome


def _day_share(run: PlannedRun) -> float:
    return day_share(Run(Path(), run.name, run.describe()))


def _store_answer(session: Session, search: RosterSearch) -> list[str]:
    notes, store = notes_of(search), session.store
    refuse_edited_roster(store.folder)  # it may have been edited meanwhile
    search.trials.keep(list(notes))
    lines, path = list(notes.values()), store.folder / ROSTER_FILE
    if path.exists() and not (search.best and search.best.file.read_bytes() == path.read_bytes()):
        # The user's own runs of the old roster would pass for the new one's.
        stored = session.stored_vehicle_files().items()
        if old := [n for n, file in stored if file and Path(file).expanduser().resolve() == path]:
            session.set_aside(old)
            notify(f"Runs of the earlier {ROSTER_FILE} moved to {SET_ASIDE}/: {len(old)}.")
        path.unlink()
    if search.best:
        store.copy_in(search.best.file, ROSTER_FILE)
        no_types = " fleet.types=null" if search.goal.settings.fleet.types else ""
        sites = " and the same settings under charging" if search.best.runs[0].chargers else ""
        lines.append(f"To run it: {shlex.quote(f'fleet.file={path}')}{no_types}{sites}")
    store.write_table(PLAN, plan_table(search, notes))
    return lines
