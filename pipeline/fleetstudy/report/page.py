"""`report.html`: one page that needs no other file and no network."""

from base64 import b64encode
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from fleetstudy.report.answer import Answer, find_answers
from fleetstudy.report.assumptions import (
    assumptions,
    network_notes,
    period_in_words,
    provenance,
    rows_left_out,
)
from fleetstudy.report.booked_service import booked_figures, rider_table, topics_of
from fleetstudy.report.cautions import cautions_of
from fleetstudy.report.comparisons import methods, trade_offs
from fleetstudy.report.frontier import frontiers
from fleetstudy.report.headings import METHOD_METRICS, TOPICS, TYPE_METRICS, show
from fleetstudy.report.inputs import account_tables
from fleetstudy.report.maps import StreetMap, unserved_map, vehicle_route
from fleetstudy.report.occupancy import occupancy
from fleetstudy.report.phrases import money_of, whose_wait
from fleetstudy.report.questions import Study
from fleetstudy.report.riders import distributions, through_the_day
from fleetstudy.report.roster import Plan, roster_pictures, roster_tables
from fleetstudy.report.sizing_table import sizing_table
from fleetstudy.report.style import Picture, house_style
from fleetstudy.report.text_tables import Shown, shown
from fleetstudy.report.wording import describe, duration, share, within
from fleetstudy.results.metrics.breakdowns import by_day
from fleetstudy.results.metrics.costs import costs_by_type
from fleetstudy.results.metrics.sums import Sums, hours_a_day, sum_runs
from fleetstudy.results.metrics.varied_settings import naming_factors
from fleetstudy.results.reading import Results, load
from fleetstudy.results.store.atomic_write import replace_file
from fleetstudy.results.store.manifests import Run, runs_of
from fleetstudy.schema import BARRED

_OWN_FIGURES = (
    *("frontier", "frontier_[0-9]", "fleet_size", "effect_of_*", "scenarios", "methods"),
    *("occupancy", "occupancy_all", "by_hour", "waits", "unserved_map", "vehicle_route"),
    *("on_duty", "shifts"),
)


def write_report(folder: str | Path | Results) -> Path:
    """Write `report.html` and `figures/` for a result folder, and return the page's path."""
    results = folder if isinstance(folder, Results) else load(folder)
    study = Study(results)
    plan = Plan.of(study)
    answers = find_answers(study, plan)
    groups, answer = study.groups, answers[0]
    runs = runs_of(results.runs, answer.focus["scenario"])
    sums = sum_runs(runs)
    with house_style():
        pictures = _draw(study, answers, runs[0], sums)
        pictures["roster"] = roster_pictures(study, plan)
    _write_figures(results.folder / "figures", [p for part in pictures.values() for p in part])
    focus_name = describe(
        answer.focus, list(dict.fromkeys(["fleet_size", "capacity", *naming_factors(groups)]))
    )
    page = _render(
        answer=answer,
        other_answers=answers[1:],
        has_failures=(results.folder / "failures.log").exists(),
        money=money_of(groups),
        focus_money=money_of(answer.rows[answer.rows["group"] == answer.focus["group"]]),
        part_days="day_share" in groups and (groups["day_share"] < 1).any(),
        focus=answer.focus,
        focus_name=focus_name,
        scenario_count=len(groups),
        has_barred=any(groups[f"unserved_{outcome}"].any() for outcome in BARRED),
        has_intervals=groups["seeds"].max() > 1,
        data=runs[0].manifest["data"],
        period=period_in_words(runs),
        key_figures=_key_figures(answer),
        cautions=cautions_of(results),
        accounts=account_tables(runs[0]),
        pictures=pictures,
        tables=_tables(study, answers, runs, sums) | roster_tables(study, plan),
        topics={
            name: shown(groups, naming_factors(groups) + cols)
            for name, cols in topics_of(groups).items()
        },
        assumptions=assumptions(runs, answer.focus),
    )
    replace_file(results.folder / "report.html", page)
    return results.folder / "report.html"


def _draw(study: Study, answers: list[Answer], run: Run, sums: Sums) -> dict[str, list[Picture]]:
    """The figures of each part of the page. One with nothing to show is left out."""
    results, groups = study.results, study.groups
    streets = StreetMap(results)
    focus = groups[groups["group"] == answers[0].focus["group"]]
    parts: dict[str, list[Any]] = {
        "frontier": frontiers(study, answers),
        "methods": [methods(groups)],
        "trade_offs": trade_offs(groups),
        "riders": [through_the_day(sums), distributions(sums)],
        "unserved": [streets.is_drawable and unserved_map(streets, sums)],
        "vehicles": [
            occupancy(results, focus, "occupancy"),
            streets.is_drawable and vehicle_route(streets, run),
        ],
        "all": [len(groups) > 1 and occupancy(results, groups, "occupancy_all")],
    }
    return {part: list(filter(None, pictures)) for part, pictures in parts.items()}


def _write_figures(folder: Path, pictures: list[Picture]) -> None:
    for picture in pictures:
        replace_file(folder / f"{picture.name}.png", picture.png)
    current = {picture.name for picture in pictures}
    for pattern in _OWN_FIGURES:
        for path in folder.glob(f"{pattern}.png"):
            if path.stem not in current:
                path.unlink(missing_ok=True)


def _key_figures(answer: Answer) -> list[tuple[str, str]]:
    focus = answer.focus

    def value(column: str) -> str:
        return show(column, focus[column])

    served = share(focus["service_rate"], answer.target.service_rate if answer.target else None)
    km = "km_service_rate"
    examples = ", example rates" if focus["costs_are_examples"] else ""
    wait = f"mean wait{whose_wait(focus)}; 95% within {within(focus['p95_wait_s'])}"
    return [
        (served, f"of {value('requests')} requests served"),
        *([(share(focus[km]), "of the requested km served")] if km in focus else []),
        *booked_figures(focus),
        *([(duration(focus["mean_wait_s"]), wait)] if pd.notna(focus["mean_wait_s"]) else []),
        (duration(focus["mean_in_car_delay_s"]), "mean delay in the vehicle"),
        (value("shared_rate"), "of rides shared"),
        (value("distance_ratio"), "km driven for each km of the same rides alone"),
        (value("cost_per_rider"), f"cost per rider ({focus['currency']}{examples})"),
    ]


def _tables(
    study: Study, answers: list[Answer], runs: list[Run], sums: Sums
) -> dict[str, Shown | None]:
    groups = study.groups
    first, names, half = runs[0], naming_factors(groups), len(METHOD_METRICS) // 2
    days = shown(by_day(sums, hours_a_day(first)), ["day", "requests", *TOPICS["Service"]])
    return {
        "sizing": sizing_table(study, answers),
        "methods": shown(groups, names + METHOD_METRICS[:half]) if "dispatch" in names else None,
        "more_on_methods": shown(groups, names + METHOD_METRICS[half:]),
        "days": days if len(days.rows) > 1 else None,
        "riders": rider_table(sums, answers[0].focus),
        "types": shown(costs_by_type(sums, first), TYPE_METRICS),
        "left_out": rows_left_out(first),
        "network": network_notes(first),
        "provenance": provenance(first),
    }


def _render(**content: Any) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: b64encode(data).decode()
    return environment.get_template("report.html").render(content)
