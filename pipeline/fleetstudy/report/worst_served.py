"""Who is served worst in one scenario: by place, by hour and by need."""

from typing import NamedTuple

import pandas as pd

from fleetstudy.report.areas import FEWEST_FOR_A_SHARE, Areas
from fleetstudy.report.headings import heading
from fleetstudy.report.text_tables import Shown
from fleetstudy.report.wording import counted, duration, hour_in_words, share
from fleetstudy.results.metrics.sums import REFUSALS, Sums

RANKS = "ABCDE"  # letters, since names may start with a number
_REASONS = {
    "no_vehicle_in_reach": "None could have come in time, even if empty.",
    "vehicles_busy": "Some could have come, but their seats or promises to others ruled it out.",
    "party_too_large": "No vehicle has the seats or the wheelchair places.",
    "cancelled": "The rider left after getting a vehicle.",
    "gave_up": "The rider left before getting a vehicle.",
    "outside_shift": "None was on duty, or those near enough were not for the whole ride.",
    "limit_below_window": "The time ran out before the request was looked at.",
    "limits_too_tight": "Even a direct ride that starts at once would be too late.",
    "declined": "An idle vehicle could have served it, but was not sent.",
    "vehicles_charging": "One that could have served it was charging, or had been sent to.",
    "battery_too_low": "One could have served it, but had too little charge left for the ride.",
    **dict.fromkeys(
        ("outside_area", "outside_hours", "no_stop_in_reach"),
        "The service does not cover the trip, so no fleet would serve it.",
    ),
}


class WorstServed(NamedTuple):
    findings: list[tuple[str, str]]  # each a topic and a sentence
    areas: list[int]  # by their numbers, the worst first
    table: Shown | None


def worst_served(
    sums: Sums, hours: pd.DataFrame, areas: Areas | None, service: pd.DataFrame | None
) -> WorstServed:
    """`hours` is from `by_hour`, and `service` from `Areas.service`."""
    asked, served = sums.days["requests"].sum(), sums.days["served"].sum()
    overall = served / asked if asked else 1
    findings, ranked, table = [], [], None
    if areas and service is not None:
        enough = service[(service.index >= 0) & (service["requests"] >= FEWEST_FOR_A_SHARE)]
        enough = enough if len(enough) > 1 else enough[:0]  # one alone is not the worst
        short = _below(enough, overall)
        usual_s = sums.days["wait_s"].sum() / max(sums.days["with_wait"].sum(), 1)
        is_slow = enough["mean_wait_s"].round() > round(usual_s)
        slow = enough[is_slow & (enough["with_wait"] >= FEWEST_FOR_A_SHARE)]
        slow = slow.sort_values("mean_wait_s", ascending=False, kind="stable")
        if len(short):
            name = areas.labels[short.index[0]]
            findings.append(("Worst place", f"{name}: {_against(short, overall)}"))
        if len(slow):
            wait, usual = duration(slow["mean_wait_s"].iloc[0]), duration(usual_s)
            text = f"{areas.labels[slow.index[0]]}: {wait} on average, against {usual} overall."
            findings.append(("Longest wait", text))
        worst = (short if served < asked else slow).head(len(RANKS))
        ranked, table = worst.index.tolist(), _area_table(areas, worst)
    if len(short := _below(hours[hours["requests"] >= FEWEST_FOR_A_SHARE], overall)):
        hour = hour_in_words(short["hour"].iloc[0])
        text, least = f"{hour}: {_against(short, overall)}", hours["service_rate"].min()
        if least < short["service_rate"].iloc[0]:  # which a target for the worst hour does count
            text += f" An hour with too few requests to rank has {share(least)}."
        findings.append(("Worst hour", text))
    wheelchairs = sums.days["wheelchair"].sum()
    if wheelchairs and (rate := sums.days["wheelchair_served"].sum() / wheelchairs) < overall:
        findings.append(("Wheelchair riders", _compared(rate, wheelchairs, overall)))
    return WorstServed(findings, ranked, table)


def reasons_table(sums: Sums) -> Shown:
    """Why requests went unserved, the commonest reason first."""
    counts = {reason: sums.days[reason].sum() for reason in REFUSALS}
    rows = [
        [heading(f"unserved_{reason}"), f"{count:,.0f}", _REASONS[reason]]
        for reason, count in sorted(counts.items(), key=lambda item: -item[1])
        if count
    ]
    return Shown(["Why not served", "Requests", "Meaning"], rows, [True, False, True])


def _below(rows: pd.DataFrame, overall: float) -> pd.DataFrame:
    worse = rows[rows["service_rate"] < overall - 1e-12]
    return worse.sort_values(["service_rate", "requests"], ascending=[True, False], kind="stable")


def _against(rows: pd.DataFrame, overall: float) -> str:
    return _compared(rows["service_rate"].iloc[0], rows["requests"].iloc[0], overall)


def _compared(rate: float, requests: float, overall: float) -> str:
    return (
        f"{share(rate)} of {counted(requests, 'request')} served, against {share(overall)} overall."
    )


def _area_table(areas: Areas, worst: pd.DataFrame) -> Shown:
    rows = [
        [
            rank,
            areas.labels[number],
            f"{row['requests']:,.0f}",
            share(row["service_rate"]),
            duration(row["mean_wait_s"]) if row["with_wait"] >= FEWEST_FOR_A_SHARE else "-",
        ]
        for rank, number, row in zip(RANKS, worst.index, worst.to_dict("records"), strict=False)
    ]
    headings = ["", areas.kind.capitalize(), "Requests", "Served", "Average wait"]
    return Shown(headings, rows, [True, True, False, False, False])
