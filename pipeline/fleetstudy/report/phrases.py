"""The parts of an answer: a row's fleet, its service, and the conditions that it rests on."""

from collections.abc import Sequence
from pathlib import PurePath

import pandas as pd

from fleetstudy.report.questions import FLEET, Study, choices, conditions, days_in_words, days_of
from fleetstudy.report.wording import Row, applies, counted, describe, listed, share
from fleetstudy.results.store.folder import is_tried_fleet
from fleetstudy.settings.study import ServiceTarget


def first_row(frame: pd.DataFrame) -> Row:
    return frame.head(1).to_dict("records")[0]  # type: ignore[return-value]


def is_electric(row: Row) -> bool:
    """Whether any of its vehicles has a battery."""
    return bool(row["electric_vehicles"] > 0)


def fleet_of(study: Study, row: Row) -> str:
    """Such as "40 vehicles of 4 seats", or "5 vehicles of up to 8 seats (4 car, 1 van)"."""
    fleet = study.runs[row["scenario"]][0].settings["fleet"]
    vehicles, seats = counted(row["fleet_size"], "vehicle"), counted(row["capacity"], "seat")
    if is_electric(row):
        if row["electric_vehicles"] == row["fleet_size"]:
            vehicles = counted(row["fleet_size"], "electric vehicle")
        else:
            vehicles += f" ({row['electric_vehicles']:,.0f} electric)"
    if fleet["types"]:
        mix = [f"{kind['count']:,} {name}" for name, kind in fleet["types"].items()]
        mix = [part for part in mix if not part.startswith("0 ")] or mix
        return f"{vehicles} of up to {seats} ({', '.join(mix)})"
    if fleet["file"]:
        source = "" if is_tried_fleet(fleet["file"]) else f" from {PurePath(fleet['file']).name}"
        return f"{vehicles} of up to {seats}{source}"
    return f"{vehicles} of {seats}"


def scenario_name(study: Study, row: Row) -> str:
    """Its fleet, and all else that sets it apart from the study's other scenarios."""
    others = [name for name in study.varied if name not in FLEET]
    is_common = others and others == study.varied
    fleet = counted(row["fleet_size"], "vehicle") if is_common else fleet_of(study, row)
    return ", ".join(filter(None, [fleet, describe(row, others)]))


def service_of(row: Row, target: ServiceTarget | None = None) -> str:
    """Such as "97.96% of requests and 96.1% of their km"."""
    served = f"{share(row['service_rate'], target.service_rate if target else None)} of requests"
    km = row.get("km_service_rate", float("nan"))
    return served if pd.isna(km) else f"{served} and {share(km)} of their km"


def whose_wait(row: Row) -> str:
    """Waits leave out the arrive-by rides."""
    return " for leave-at rides" if row["arrive_by_requests"] else ""


def terms_of(study: Study, row: Row, *more: str, varied: Sequence[str] = ()) -> str:
    """In brackets, what a statement about a row holds for, but for the `varied` settings.

    That is its waiting limit, all that sets it apart from the other rows, and `more`.
    """
    methods = [name for name in choices(study.groups) if name not in (*FLEET, *varied)]
    terms = [describe(row, [name]) for name in methods if pd.notna(row[name])]
    terms += [conditions_of(study, row, varied)]
    return f"({', '.join(filter(None, [*terms, *more]))})"


def conditions_of(study: Study, row: Row, varied: Sequence[str] = ()) -> str:
    names = [name for name in ["max_wait_s", *conditions(study.groups)] if applies(name, row)]
    terms = {name: describe(row, [name]) for name in names if name not in varied}
    if "max_wait_s" in terms and study.runs[row["scenario"]][0].manifest["data"]["has_own_limits"]:
        terms["max_wait_s"] += " or the trip's own"
    return ", ".join(terms.values())


def concessions_of(row: Row) -> list[str]:
    """What riders who count as served gave up."""
    shares = {
        "walking_rate": "of its rides include a walk",
        "relaxed_rate": "of its rides had their limits widened",
        "late_rate": "of its rides overran a limit",
    }
    given = [f"{share(row[name])} {words}" for name, words in shares.items() if row[name] > 0]
    return [f"{listed(given)}."] if given else []


def gaps_in(study: Study, rows: pd.DataFrame) -> list[str]:
    """The days that these groups were asked to cover, and do not."""
    missing: set[str] = set()
    for runs in (study.runs[scenario] for scenario in rows["scenario"]):
        asked = {day for run in runs for day in run.settings["demand"]["days"] or []}
        missing |= asked - set(days_of(runs))
    return [f"Asked for, but not covered: {days_in_words(sorted(missing))}."] if missing else []


def cost_period(row: Row) -> str:
    """What a cost "per day" covers."""
    if row.get("day_share", 1) >= 1:
        return "per day"
    return "for one day's simulated hours" if row.get("days", 1) > 1 else "for the simulated hours"


def money_of(rows: pd.DataFrame) -> str:
    """Such as "USD, example rates"."""
    examples = rows["costs_are_examples"]
    rates = "example rates" if examples.all() else "some at example rates" if examples.any() else ""
    return ", ".join(filter(None, [" or ".join(rows["currency"].unique()), rates]))
