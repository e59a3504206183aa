"""What a command says of its inputs and settings before it simulates."""

from collections.abc import Mapping, Sequence

from fleetstudy.model.dispatcher import Dispatcher
from fleetstudy.report.inputs import format_account
from fleetstudy.settings.scenario import Settings
from fleetstudy.simulation.checks import uses_values
from fleetstudy.simulation.features import beyond_plain, features_of
from fleetstudy.simulation.loading import load_method
from fleetstudy.study.electric import bears_on, idle_battery_settings
from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.planner import Defaults, Planner, differences


def briefing(
    planner: Planner, scenarios: Sequence[Settings], defaults: Defaults
) -> tuple[list[str], list[str]]:
    """The accounts of the inputs, and the warnings; each once."""
    accounts: list[str] = []
    warnings = list(planner.trips.warnings)
    if any(each.learned_values for each in scenarios) and not any(map(uses_values, scenarios)):
        warnings.append("learned_values has no effect without dispatch= or rebalance=learned.")
    runs = [planner.runs_of(settings)[0] for settings in scenarios]
    warnings += idle_battery_settings([(run.settings, run.fleet.roster) for run in runs], defaults)
    for settings, run in zip(scenarios, runs, strict=True):
        accounts += map(format_account, run.accounts)
        warnings += [line for account in run.accounts for line in account.warnings]
        warnings += [*run.cautions, *_limit_below_window(settings)]
        fleet, usual = settings.fleet, defaults(settings)
        warnings += _idle_shortcuts(run, usual)
        unused = ["size"] if run.fleet.roster.takes_default_seats else ["size", "capacity"]
        warnings += [
            f"fleet.{key} has no effect beside fleet.{'file' if fleet.file else 'types'}."
            for key in unused
            if (fleet.file or fleet.types) and getattr(fleet, key) != usual[f"fleet.{key}"]
        ]
    return list(dict.fromkeys(accounts)), [f"WARNING: {line}" for line in dict.fromkeys(warnings)]


def _idle_shortcuts(run: PlannedRun, usual: Mapping[str, object]) -> list[str]:
    option, causes = run.settings.dispatch.options.get, {}
    if (
        not (option("carry") and option("vehicles_per_request"))
        or option("shortlist_share", 1) == 1
    ):
        causes = dict.fromkeys(("rivals", "ample_s"), "without shortlists")
    elif features := beyond_plain(features_of(run.settings, run.trips, run.fleet.roster)):
        causes = {"ample_s": f"with {' or '.join(features)}"}
    return [
        f"dispatch.{key} has no effect {cause}; see docs/reference/rtv.md."
        for key, cause in causes.items()
        if option(key) not in (None, usual.get(f"dispatch.{key}"))
    ]


def _limit_below_window(settings: Settings) -> list[str]:
    limit, lag = settings.service.max_wait_s, settings.decision_lag_s
    at_once = load_method(settings, "dispatch", Dispatcher)[0].immediate
    unseen = lag + (0 if at_once else settings.window_s)
    if limit >= unseen:
        return []
    mend = "Lower window_s, or use dispatch=insertion, which answers at once."
    return [
        f"The waiting limit of {limit:g} s is shorter than the {unseen:g} s for which the "
        f"dispatcher may not see a request. {'Lower decision_lag_s.' if lag > limit else mend}"
    ]


def merged_scenarios(planner: Planner, scenarios: Sequence[Settings]) -> list[str]:
    """A warning if a sweep gives fewer rows than it has scenarios."""
    by_row: dict[str, Settings] = {}
    keys: set[str] = set()
    for settings in scenarios:
        run = planner.runs_of(settings)[0]
        twin = by_row.setdefault(run.row_name, settings)
        differing = differences(twin, settings) if twin is not settings else []
        keys.update(key for key in differing if bears_on(key, settings, run.fleet.roster))
    if not keys:
        return []
    return [
        f"WARNING: Scenarios that differ only in {', '.join(sorted(keys))} share one row of the "
        "summary. To compare them, give each its own output_dir."
    ]
