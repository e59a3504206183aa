"""`fleetstudy size`: one search for each scenario, all advancing together."""

from collections.abc import Sequence

import pandas as pd

from fleetstudy.results.store.folder import SIZING
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.messages import clear_disk_errors
from fleetstudy.study.plan import Defaults, Planner
from fleetstudy.study.run import RunOptions, plan, publish
from fleetstudy.study.session import Outcome, Session, open_session
from fleetstudy.study.sizing.fleets import check_sizable, new_search, peak_solo_riders, resized
from fleetstudy.study.sizing.sizing import Sizing

_COLUMN_TYPES = {
    "fleet_size": "Int64",
    "largest_failing_size": "Int64",
    "scenario": "string",
    **dict.fromkeys(["service_rate", "target_p95_wait_s", "target_worst_hour_rate"], "float64"),
}


def size_fleets(scenarios: Sequence[Settings], defaults: Defaults, options: RunOptions) -> Outcome:
    """Find each scenario's smallest fleet, and store the answers beside the runs behind them."""
    for settings in scenarios:
        check_sizable(settings)
    with clear_disk_errors():
        planner = plan(scenarios, defaults)
        sizings = _sizings(planner, scenarios)
        with open_session(planner, only=options.only, quiet=options.quiet) as session:
            _take_in_stored(session, planner, sizings)
            while tries := [(s, size) for s in sizings for size in s.next_sizes()]:
                tried = [one for sizing, size in tries for one in sizing.scenarios(size)]
                session.ensure(planner.runs(tried))
                for sizing, size in tries:
                    sizing.measure(session, size)
                    session.say(sizing.describe_try(size))
            answers = pd.DataFrame([sizing.answer() for sizing in sizings])
            session.store.remove_derived()
            session.store.write_table(SIZING, answers.astype(_COLUMN_TYPES))
            publish(session, options)
    print(*(sizing.sentence() for sizing in sizings), sep="\n")
    return session.outcome


def _take_in_stored(session: Session, planner: Planner, sizings: Sequence[Sizing]) -> None:
    """Start from the sizes that earlier commands have simulated."""
    known = [(sizing, size) for sizing in sizings for size in sizing.stored_sizes(session)]
    if known:
        # Simulates nothing, but sets aside any other days, which would enter the summaries.
        tried = [one for sizing, size in known for one in sizing.scenarios(size)]
        session.ensure(planner.runs(tried))
    for sizing, size in known:
        sizing.measure(session, size, free=True)


def _sizings(planner: Planner, scenarios: Sequence[Settings]) -> list[Sizing]:
    """One for each scenario that differs in more than its fleet size."""
    sizings: dict[str, Sizing] = {}
    solo_riders: dict[str, float] = {}
    for settings in scenarios:
        if not settings.fleet.types:
            settings = settings.model_copy(update={"fleet": resized(settings.fleet, 1)})
        runs = planner.runs([settings])
        demand = str((settings.demand, settings.network))
        if demand not in solo_riders:
            solo_riders[demand] = peak_solo_riders(runs)
        search = new_search(settings, runs[0].fleet.capacity, solo_riders[demand])
        sizing = Sizing(planner, settings, runs[0].fleet.capacity, search)
        sizings.setdefault(settings.model_dump_json(), sizing)
    return list(sizings.values())
