"""What the reader must know beside the answer."""

from collections import defaultdict

from fleetstudy.report.wording import counted, duration
from fleetstudy.results.metrics.energy_cautions import energy_cautions
from fleetstudy.results.reading import Results
from fleetstudy.results.store.folder import is_tried_fleet
from fleetstudy.results.store.manifests import Run
from fleetstudy.schema import BARRED

_KM_SHORTFALL = 0.02  # of the share of km served, below the share of requests


def cautions_of(results: Results) -> list[str]:
    summary = results.summary
    cautions = _of_the_runs(results)
    if results.runs[0].manifest["data"]["synthetic"]:
        cautions.append("The data is synthetic: these figures describe no real city.")
    if len(late := summary[summary["late_requests"] > 0]):
        cautions.append(
            f"Traffic slowed after some rides were promised. In {counted(len(late), 'scenario')} "
            f"of {len(summary)}, up to {late['late_rate'].max():.2%} of rides overran a limit, by "
            f"at most {duration(late['max_late_s'].max())}. They count as served; see Lateness."
        )
    if summary["unserved_limit_below_window"].any():
        cautions.append(
            "Some requests ran out of time before the dispatcher saw them: their limit is shorter "
            "than the window and any computing lag. Lower window_s or decision_lag_s."
        )
    if most := summary["unserved_limits_too_tight"].max():
        cautions.append(
            f"No fleet could serve up to {counted(most, 'request')}: even a direct ride breaks the "
            "limits. Walks and the time to get in count towards those, and no ride to arrive by "
            "starts before the simulated hours."
        )
    barred = summary[[f"unserved_{outcome}" for outcome in BARRED]].sum(axis=1)
    if barred.any():
        cautions.append(
            f"Up to {(barred / summary['requests']).max():.1%} of the requests lie outside the "
            "service's area, hours or stops. They count as unserved, and no fleet can serve them."
        )
    if summary["arrive_by_requests"].any():
        cautions.append(
            "Waits and delays leave out the arrive-by rides, which wish for no pick-up time. "
            "Judge those by how early they arrive, and by their ride time."
        )
    if summary["relaxed_rate"].max() > 0:
        share = summary["relaxed_rate"].max()
        cautions.append(f"The dispatcher widened the limits of up to {share:.1%} of rides.")
    if (shortfall := (summary["service_rate"] - summary["km_service_rate"]).max()) > _KM_SHORTFALL:
        cautions.append(
            "Long trips are refused more often than short ones: the share of requested km served "
            f"is up to {100 * shortfall:.1f} points below the share of requests."
        )
    cautions += energy_cautions(summary)
    days: dict[str, set[str]] = defaultdict(set)
    for run in results.runs:
        days[run.scenario].update(run.days)
    if len(set(map(frozenset, days.values()))) > 1:
        cautions.append("The scenarios do not all cover the same days; compare them with care.")
    if (summary["day_share"] < 1).any():
        cautions.append(
            "Only part of the service's day is simulated. Sums of money for a day cover those "
            "hours alone, with their share of the cost of owning the vehicles. If the service "
            "runs in no other hours, say so with costs.service_hours."
        )
    if summary["costs_are_examples"].any():
        cautions.append("Money and CO2 rest on example rates, not on any operator's accounts.")
    return cautions


def _of_the_runs(results: Results) -> list[str]:
    scenarios: dict[str, set[str]] = defaultdict(set)
    for run in results.runs:
        data = run.manifest["data"]
        accounts = data.get("accounts", [])
        if is_tried_fleet(run.settings["fleet"]["file"] or ""):  # which the user did not write
            accounts = [account for account in accounts if account["kind"] != "vehicles"]
        of_inputs = [line for account in accounts for line in account["warnings"]]
        for caution in [*data["warnings"], *of_inputs, *_of_the_settings(run)]:
            scenarios[caution].add(run.scenario)
    total = len(results.scenarios)
    return [
        caution if len(own) == total else f"In {len(own)} of {total} scenarios: {caution}"
        for caution, own in scenarios.items()
    ]


def _of_the_settings(run: Run) -> list[str]:
    if run.format_version > 1:
        return run.manifest.get("cautions", [])
    fleet, demand = run.settings["fleet"], run.settings["demand"]
    faults = {
        "count trips after midnight as another day": True,
        "start a part of a day with no warm-up, at a whole day's cost": run.hours != (0, 24),
        "leave the first morning without its night shift": fleet["file"] or fleet["types"],
        "show another fleet.capacity than it simulated": fleet["file"],
        "let copies of scaled-up trips pool": demand["scale"] > 1,
    }
    possible = "; ".join(fault for fault, applies in faults.items() if applies)
    return [f"Run this study again. The earlier release that stored it could {possible}."]
