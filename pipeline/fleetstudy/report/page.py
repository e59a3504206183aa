"""`report.html`: one page that needs no other file and no network. Its charts also go to PNGs."""

from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from fleetstudy.report.answer import Answer, find_answers
from fleetstudy.report.areas import FEWEST_FOR_A_SHARE
from fleetstudy.report.assumptions import (
    assumptions,
    network_notes,
    period_in_words,
    promise_in_words,
    provenance,
    rows_left_out,
)
from fleetstudy.report.booked_service import topics_of
from fleetstudy.report.cautions import cautions_of
from fleetstudy.report.charts.comparisons import methods, trade_offs
from fleetstudy.report.charts.frontier import frontiers
from fleetstudy.report.charts.occupancy import side_by_side
from fleetstudy.report.charts.route import vehicle_route
from fleetstudy.report.charts.shifts import roster_charts
from fleetstudy.report.closer_look import CloserLook, closer_looks
from fleetstudy.report.colours import Looks
from fleetstudy.report.drawing.chart import Chart
from fleetstudy.report.drawing.plotly_json import PageFigures
from fleetstudy.report.drawing.png import as_png
from fleetstudy.report.headings import METHOD_METRICS
from fleetstudy.report.inputs import account_tables
from fleetstudy.report.key_figures import opening_figures
from fleetstudy.report.lay_text import (
    for_lay_reader,
    has_advice,
    is_shortened,
    lay_caution,
    unbroken,
)
from fleetstudy.report.measures import with_margin
from fleetstudy.report.phrases import money_of
from fleetstudy.report.questions import Study
from fleetstudy.report.roster import Plan, roster_tables
from fleetstudy.report.scenario_names import names_of
from fleetstudy.report.sizing_table import sizing_table
from fleetstudy.report.streets import StreetMap
from fleetstudy.report.text_tables import Shown, shown, turned
from fleetstudy.report.wording import METHOD_NAMES
from fleetstudy.results.metrics.varied_settings import naming_factors
from fleetstudy.results.reading import Results, load
from fleetstudy.results.store.atomic_write import replace_file
from fleetstudy.results.store.manifests import Run
from fleetstudy.schema import BARRED
from fleetstudy.single_file import file_script, json_script, library_script

_TEMPLATES = Path(__file__).parent / "templates"
_OWN_FIGURES = (
    *("frontier", "frontier_[0-9]", "fleet_size", "effect_of_*", "scenarios", "methods"),
    *("occupancy", "occupancy_all", "by_hour", "waits", "unserved_map", "vehicle_route"),
    *("on_duty", "shifts", "energy"),
)


def write_report(folder: str | Path | Results) -> Path:
    """Write `report.html` and `figures/` for a result folder, and return the page's path."""
    results = folder if isinstance(folder, Results) else load(folder)
    study, streets, looks = Study(results), StreetMap(results), Looks()
    plan = Plan.of(study)
    answers, names = find_answers(study, plan), names_of(study, plan)
    scenarios = closer_looks(study, answers, names, streets)
    focus = next(one for one in scenarios if one.is_focus)
    groups, runs = study.groups, study.runs[focus.row["scenario"]]
    parts: dict[str, list[Any]] = {
        "roster": roster_charts(study, plan, looks),
        "frontier": frontiers(study, answers, looks),
        "trade_offs": [methods(groups, names), *trade_offs(groups, names, looks)],
        "route": [streets.is_drawable and vehicle_route(streets, runs[0])],
    }
    charts = {part: list(filter(None, own)) for part, own in parts.items()}
    pictured = [chart for own in charts.values() for chart in own]
    _write_figures(results.folder / "figures", pictured + _pictured(focus, scenarios, len(groups)))
    target_rate = answers[0].target.service_rate if answers[0].target else None
    cautions = cautions_of(results)
    remarks = [text for one in answers for text in one.remarks]
    remarks += [search.row["note"] for one in answers for search in one.searches]
    page = _render(
        title=runs[0].settings["study"].get("title"),
        answer=answers[0],
        other_answers=answers[1:],
        key_figures=opening_figures(answers[0]),
        has_failures=(results.folder / "failures.log").exists(),
        cautions=list(map(lay_caution, cautions)),
        advice=[*filter(has_advice, remarks), *filter(is_shortened, cautions)],
        data=runs[0].manifest["data"],
        period=period_in_words(runs),
        promise=promise_in_words(runs[0], focus.row),
        served_with_margin=with_margin(focus.row, "service_rate", target_rate),
        focus=focus,
        scenarios=scenarios,
        scenario_count=len(groups),
        fewest=FEWEST_FOR_A_SHARE,
        money=money_of(groups),
        part_days="day_share" in groups and (groups["day_share"] < 1).any(),
        has_barred=any(groups[f"unserved_{outcome}"].any() for outcome in BARRED),
        has_batteries=groups["electric_vehicles"].any(),
        has_intervals=groups["seeds"].max() > 1,
        charts=charts,
        tables=_tables(study, answers, runs[0]) | roster_tables(study, plan),
        topics=_topics(groups),
        accounts=account_tables(runs[0]),
        assumptions=assumptions(runs, focus.row),
        method_names={
            f"{kind}={name}": words
            for kind, names in METHOD_NAMES.items()
            for name, words in names.items()
            if name in set(groups[kind])
        },
    )
    replace_file(results.folder / "report.html", page)
    return results.folder / "report.html"


def _pictured(focus: CloserLook, scenarios: list[CloserLook], count: int) -> list[Chart]:
    """The charts of single scenarios that are also written as PNGs."""
    charts = dict(focus.charts)
    if not (reasons := focus.tables["reasons"]) or not reasons.rows:
        del charts["map"]  # its file is named for the unserved
    if count > 1:
        each = {one.name: chart for one in scenarios if (chart := one.charts["occupancy"])}
        charts["all"] = side_by_side(each, count)
    return list(filter(None, charts.values()))


def _write_figures(folder: Path, charts: list[Chart]) -> None:
    for chart in charts:
        replace_file(folder / f"{chart.name}.png", as_png(chart))
    current = {chart.name for chart in charts}
    for pattern in _OWN_FIGURES:
        for path in folder.glob(f"{pattern}.png"):
            if path.stem not in current:
                path.unlink(missing_ok=True)


def _tables(study: Study, answers: list[Answer], run: Run) -> dict[str, Shown | None]:
    groups = study.groups
    names, half = naming_factors(groups), len(METHOD_METRICS) // 2
    has_methods = "dispatch" in names
    return {
        "sizing": sizing_table(study, answers),
        "methods": shown(groups, names + METHOD_METRICS[:half]) if has_methods else None,
        "more_on_methods": shown(groups, names + METHOD_METRICS[half:]) if has_methods else None,
        "left_out": rows_left_out(run),
        "network": network_notes(run),
        "provenance": provenance(run),
    }


def _topics(groups: pd.DataFrame) -> dict[str, Shown]:
    """Without the reasons that never occur, since all of them do not fit on paper."""
    never = {name for name in groups.filter(regex="^unserved_") if not groups[name].any()}
    return {
        topic: shown(groups, naming_factors(groups) + used)
        for topic, columns in topics_of(groups).items()
        if (used := [name for name in columns if name not in never])
    }


def _render(**content: Any) -> str:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        optimized=False,  # each template is used once
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"lay": for_lay_reader, "unbroken": unbroken, "turned": turned}
    environment.globals |= {"figures": PageFigures(), "json_script": json_script}
    scripts = [file_script(_TEMPLATES / name) for name in ("charts.js", "chooser.js")]
    template = environment.get_template("report.html")
    return template.render(content, scripts=[library_script("plotly"), *scripts])
