"""The scenarios that the page lets its reader choose among, each with its charts and tables."""

from dataclasses import dataclass
from typing import Any

from fleetstudy.report.answer import Answer
from fleetstudy.report.areas import areas_for
from fleetstudy.report.assumptions import period_in_words
from fleetstudy.report.booked_service import rider_table
from fleetstudy.report.charts.energy import charge_and_power
from fleetstudy.report.charts.maps import Maps
from fleetstudy.report.charts.occupancy import occupancy
from fleetstudy.report.charts.riders import bin_widths, distributions, through_the_day
from fleetstudy.report.drawing.chart import Chart
from fleetstudy.report.electric import electric_findings, site_table
from fleetstudy.report.headings import ELECTRIC_TYPE_METRICS, TOPICS, TYPE_METRICS
from fleetstudy.report.key_figures import compared_columns, compared_figures
from fleetstudy.report.measures import plain_table
from fleetstudy.report.phrases import money_of
from fleetstudy.report.questions import Study, conditions
from fleetstudy.report.streets import StreetMap
from fleetstudy.report.text_tables import Shown, shown
from fleetstudy.report.wording import Row, describe, setting_name
from fleetstudy.report.worst_served import WorstServed, reasons_table, worst_served
from fleetstudy.results.metrics.breakdowns import by_day, by_hour
from fleetstudy.results.metrics.costs import costs_by_type
from fleetstudy.results.metrics.energy_tables import by_quarter_hour, by_site
from fleetstudy.results.metrics.sums import hours_a_day, sum_runs
from fleetstudy.settings.study import ServiceTarget

MOST_SCENARIOS = 60


@dataclass(frozen=True)
class CloserLook:
    """One group. Its charts and tables are of its first seed."""

    row: Row
    name: str
    is_focus: bool  # whether the first answer names it
    money: str
    worst: WorstServed
    electric: list[tuple[str, str]]  # of its mean over seeds; empty without batteries
    charts: dict[str, Chart | None]
    tables: dict[str, Shown | None]
    for_chooser: dict[str, Any]


def closer_looks(
    study: Study, answers: list[Answer], names: dict[str, str], streets: StreetMap
) -> list[CloserLook]:
    """In the order of the tables. If there are too many, those that answers name are kept."""
    groups, focus = study.groups, answers[0].focus["group"]
    named = [answer.focus["group"] for answer in answers]
    kept = list(dict.fromkeys([*named, *groups["group"]]))[:MOST_SCENARIOS]
    rows = {row["group"]: row for row in study.rows if row["group"] in kept}
    sums = {group: sum_runs(study.runs[rows[group]["scenario"]]) for group in kept}
    areas, widths = (
        areas_for(study.results, streets, [*sums.values()]),
        bin_widths([*sums.values()]),
    )
    service = {group: areas.service(own) for group, own in sums.items()} if areas else {}
    maps = None
    if areas and areas.shapes:
        maps = Maps(streets, areas, [(service[group], len(sums[group].days)) for group in kept])
    given, columns = conditions(groups), compared_columns(groups)
    targets = {group: one.target for one in answers[::-1] for group in one.rows["group"]}
    looks = []
    for group, row in rows.items():
        runs, own, hours = study.runs[row["scenario"]], sums[group], by_hour(sums[group])
        days, worst = len(own.days), worst_served(own, hours, areas, service.get(group))
        period = period_in_words(runs)
        charts = {
            "map": maps.chart(service[group], days, period, worst.areas)
            if maps and len(hours)
            else None,
            "hours": through_the_day(hours, days),
            "waits": distributions(own, widths),
            "occupancy": occupancy(runs, row),
            "energy": None,
        }
        daily = ["day", "requests", *TOPICS["Service"]]
        by_type = ELECTRIC_TYPE_METRICS if runs[0].has_batteries else TYPE_METRICS
        tables = {
            "reasons": reasons_table(own),
            "riders": rider_table(own, row),
            "days": plain_table(by_day(own, hours_a_day(runs[0])), daily) if days > 1 else None,
            "types": shown(costs_by_type(own, runs[0]), by_type),
            "sites": None,
        }
        electric = []
        if runs[0].has_batteries:
            sites = by_site(own)
            electric, tables["sites"] = (
                electric_findings(runs[0], row, sites),
                site_table(sites, days),
            )
            charts["energy"] = charge_and_power(by_quarter_hour(own), row, runs[0].hours[1])
        target = targets.get(group) or ServiceTarget.within(runs[0].settings["target"])
        for_chooser = {
            "period": period,
            "repeats": int(row["seeds"]),
            "conditions": {setting_name(name): describe(row, [name]) for name in given},
            "figures": compared_figures(row, columns, target.service_rate),
        }
        money = money_of(groups.loc[groups["group"] == group, ["currency", "costs_are_examples"]])
        name, is_focus = names[group], group == focus
        looks.append(
            CloserLook(row, name, is_focus, money, worst, electric, charts, tables, for_chooser)
        )
    return looks
