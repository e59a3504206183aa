"""A whole study: validate, prepare, simulate, summarise and report."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fleetstudy.results.reading import Results
from fleetstudy.settings.plan import PlanSettings
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.briefing import briefing, merged_scenarios
from fleetstudy.study.first_run import compiling_as_needed
from fleetstudy.study.messages import clear_disk_errors, notify
from fleetstudy.study.planner import Defaults, Planner
from fleetstudy.study.session import Outcome, Session, open_session
from fleetstudy.study.stages import summarised


@dataclass(frozen=True)
class RunOptions:
    """Choices of a command that are no part of any scenario."""

    report: bool = True  # write tables/ and the report, and not just the summary
    only: bool = False  # set aside stored runs that the command does not name
    quiet: bool = False  # no progress and no printed summary


def run_study(scenarios: Sequence[Settings], defaults: Defaults, options: RunOptions) -> Outcome:
    """Store every scenario's results. A failed run is listed in the outcome, not raised."""
    with clear_disk_errors(), compiling_as_needed(scenarios, options.quiet):
        planner = briefed_planner(scenarios, defaults, options.quiet)
        runs = planner.runs(scenarios)
        for warning in merged_scenarios(planner, scenarios):
            notify(warning)
        with open_session(planner, only=options.only, quiet=options.quiet) as session:
            session.ensure(runs, announce=True)
            names = {run.scenario + suffix for run in runs for suffix in run.rates}
            publish(session, options, names.pop() if len(names) == 1 else None)
    return session.outcome


def briefed_planner(
    scenarios: Sequence[Settings], defaults: Defaults, quiet: bool = False, is_roster: bool = False
) -> Planner:
    """Validate the scenarios, and say what was understood of them and of their inputs."""
    planner = Planner(scenarios, defaults, is_roster)
    accounts, warnings = briefing(planner, scenarios, defaults)
    if not is_roster and any(settings.plan != PlanSettings() for settings in scenarios):
        warnings.append("WARNING: The settings under `plan` steer only `fleetstudy plan`.")
    for line in [*([] if quiet else accounts), *warnings]:
        notify(line)
    return planner


def publish(session: Session, options: RunOptions, asked: str | None = None) -> None:
    """Write and print the summary of the whole folder, write its report, and say what it found."""
    from fleetstudy.report.console import format_ending, format_summary, where_to_look
    from fleetstudy.results.plans import drop_stale_plan
    from fleetstudy.results.plug_searches import drop_stale_plug_searches
    from fleetstudy.results.searches import drop_stale_searches

    session.stop_workers()
    folder = session.store.folder
    if not any(folder.glob("runs/*.json")):
        return
    if drop_stale_searches(session.store):
        notify("Runs behind an earlier `size` have changed, so its answer is dropped. Repeat it.")
    if drop_stale_plan(session.store):
        notify("Runs or rates behind an earlier `plan` have changed, so its answer is dropped.")
    if drop_stale_plug_searches(session.store):
        notify("Runs behind an earlier search for plugs have changed, so its answer is dropped.")
    results = summarised(folder)
    if not options.quiet:
        print(format_summary(results.summary), flush=True)
    report = _write_report(results) if options.report else None
    if not options.quiet:
        asked = asked if asked in results.scenarios else None  # it may have failed
        print(format_ending(results, asked), flush=True)
        notify(where_to_look(results, asked, report))


def _write_report(results: Results) -> Path:
    from fleetstudy.report.page import write_report
    from fleetstudy.report.tables import write_tables

    write_tables(results)
    return write_report(results)
