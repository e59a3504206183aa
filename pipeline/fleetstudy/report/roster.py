"""The part of the report that shows what `fleetstudy plan` found."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from fleetstudy.report.headings import heading, show
from fleetstudy.report.phrases import cost_period, money_of
from fleetstudy.report.questions import Study
from fleetstudy.report.text_tables import Shown
from fleetstudy.report.wording import share
from fleetstudy.results.plans import KINDS, ROSTER, current_plan
from fleetstudy.results.store.manifests import Run
from fleetstudy.settings.hours import on_the_clock

_FLOORS = {
    "worst_hour_rate": "Worst hour",
    "worst_area_rate": "Worst area of origin",
    "worst_destination_rate": "Worst area of destination",
    "wheelchair_service_rate": "Wheelchair riders",
}


class Shift(NamedTuple):
    vehicle: int
    type: str
    start: float  # in hours after midnight
    end: float


@dataclass(frozen=True)
class Plan:
    """A folder's current plan."""

    tried: pd.DataFrame
    named: dict[str, dict[Any, Any]]  # the rows that its answer names, by kind, the leading first

    @classmethod
    def of(cls, study: Study) -> Plan | None:
        if (tried := current_plan(study.results)) is None:
            return None
        rows = {row["kind"]: row for row in tried[tried["note"].notna()].to_dict("records")}
        return cls(tried, {kind: rows[kind] for kind in KINDS if kind in rows})


def roster_tables(study: Study, plan: Plan | None) -> dict[str, Shown | None]:
    if plan is None:
        return dict.fromkeys(["plan", "shifts", "tried"])
    roster = plan.named.get(ROSTER)
    return {
        "plan": _fleets(study, plan, list(plan.named.values())),
        "shifts": _shift_table(study.runs[roster["scenario"]][0]) if roster else None,
        "tried": _fleets(study, plan, plan.tried.to_dict("records")),
    }


def _fleets(study: Study, plan: Plan, rows: list[dict[Any, Any]]) -> Shown:
    summary = study.summary
    named = summary[summary["scenario"].isin([row["scenario"] for row in plan.named.values()])]
    cost = f"Cost {cost_period(named.iloc[0].to_dict())} ({money_of(named)})"
    target = study.runs[named["scenario"].iloc[0]][0].settings["target"]["service_rate"]
    measured = plan.tried.dropna(axis="columns", how="all")  # an older plan has fewer columns
    floors = {name: label for name, label in _FLOORS.items() if name in measured}
    lines = [
        {
            "Fleet": KINDS[row["kind"]],
            "Vehicles": f"{row['fleet_size']:,}",
            "Shifts": show("shifts", row["shifts"]),
            "Paid hours a day": f"{row['vehicle_hours']:,.1f}",
            cost: show("cost_per_day", row["cost_per_day"]),
            heading("service_rate"): share(row["service_rate"], target),
            heading("km_service_rate"): share(row["km_service_rate"]),
            **{label: share(row[name]) for name, label in floors.items()},
            "Meets the goal": show("meets", row["meets"]),
        }
        for row in rows
    ]
    headings = list(lines[0])
    return Shown(headings, [[*line.values()] for line in lines], [h == "Fleet" for h in headings])


def shifts_of(run: Run) -> list[Shift]:
    vehicles = [one for one in run.manifest["fleet"]["vehicles"] for _ in range(one["count"])]
    return [
        Shift(number, vehicle["type"], start / 3600, end / 3600)
        for number, vehicle in enumerate(vehicles)
        for start, end in vehicle["shifts_s"]
    ]


def _shift_table(run: Run) -> Shown:
    counts = Counter((start, end, kind) for _, kind, start, end in shifts_of(run))
    rows = [
        [on_the_clock(start), on_the_clock(end), kind, f"{end - start:.4g}", f"{count:,}"]
        for (start, end, kind), count in sorted(counts.items())
    ]
    return Shown(["From", "To", "Type", "Hours", "Shifts"], rows, [True] * 3 + [False] * 2)
