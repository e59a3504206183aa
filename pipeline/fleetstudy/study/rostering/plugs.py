"""The fewest plugs with which the roster that was found still meets its goal."""

from fleetstudy.results.plans import ROSTER
from fleetstudy.study.planner import Planner
from fleetstudy.study.rostering.goal_words import goal_words, service_words
from fleetstudy.study.rostering.search import RosterSearch
from fleetstudy.study.rostering.trials import Candidate, RunFailed, Trial, fitting_scenarios
from fleetstudy.study.session import Session
from fleetstudy.study.sizing.plug_rounds import plug_search
from fleetstudy.study.sizing.plugs import PlugSearch, Verdict


def fewest_plugs(session: Session, planner: Planner, rosters: RosterSearch) -> list[PlugSearch]:
    """One search, or none unless it was asked for and there is a roster with batteries."""
    best, goal = rosters.best, rosters.goal
    if goal.settings.target.find == "vehicles" or not (best and best.runs[0].chargers):
        return []

    def verdict(trial: Trial) -> Verdict:
        return Verdict(trial.seeds, [*goal.margins(trial).values()], service_words(goal, trial))

    seeds = fitting_scenarios(goal.settings, best.runs[0].settings.fleet)
    search = plug_search(planner, "Roster", goal_words(goal, best), seeds)
    trials = {search.given: best}
    if search.given in search.search.sizes:
        search.record(search.given, verdict(best), free=True)
    while totals := search.next_totals():
        plugs = totals[0]
        try:
            candidate = Candidate(ROSTER, search.scenarios(plugs), best.shifts)
            [trials[plugs]] = rosters.trials.measure([candidate])
            search.record(plugs, verdict(trials[plugs]))
        except RunFailed:
            search.failed = plugs
        session.say(search.describe_try(plugs))
    rosters.trials.keep([trials[plugs] for plugs in search.named])
    return [search]
