"""The summary as a terminal shows it, and the lines with which a run ends."""

import shlex
from pathlib import Path

import pandas as pd

from fleetstudy.report.cautions import cautions_of
from fleetstudy.report.choosing import choose_scenario, scenarios_in_words
from fleetstudy.report.headings import heading, show
from fleetstudy.report.phrases import cost_period, first_row, is_electric, service_of, whose_wait
from fleetstudy.report.questions import Study
from fleetstudy.report.terminal import paragraph
from fleetstudy.report.wording import Row, amount, counted, duration, share, within
from fleetstudy.results.metrics.varied_settings import varying_factors
from fleetstudy.results.reading import Results

_PRINTED = [
    *("requests", "service_rate", "km_service_rate", "mean_wait_s", "mean_in_car_delay_s"),
    *("mean_passengers", "shared_rate", "mean_km_per_vehicle_day", "cpu_seconds_per_window"),
]
_MOST_CAUTIONS = 8


def format_summary(summary: pd.DataFrame) -> str:
    """The main columns of a summary as plain text for a terminal."""
    if summary.empty:
        return "No scenario has finished."
    varying = varying_factors(summary)
    factors = dict.fromkeys(["fleet_size", "capacity", "max_wait_s", *varying])
    seed = ["seed"] if summary["seed"].nunique() > 1 else []
    lateness = ["late_requests", "max_late_s"] if summary["late_requests"].any() else []
    money = ["cost_per_rider"] if any(name.startswith("costs.") for name in varying) else []
    booked = ["on_time_rate", "booking_refusal_rate"] if summary["booked_requests"].any() else []
    electric = ["peak_kw"] if summary["electric_vehicles"].any() else []
    columns = [*factors, *seed, *_PRINTED, *booked, *electric, *lateness, *money]
    cells = [[heading(c, short=True), *(show(c, value) for value in summary[c])] for c in columns]
    if len(summary) > 1:  # which --scenario takes
        cells.insert(0, ["No.", *map(str, range(1, len(summary) + 1))])
    aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    return "\n".join("  ".join(row) for row in zip(*aligned, strict=True))


def format_ending(results: Results, asked: str | None) -> str:
    """Service, cost and cautions, for the one scenario asked for, or else the report's."""
    summary, name = results.summary, choose_scenario(results, asked)
    row = first_row(summary[summary["scenario"] == name])
    topics = {}
    if len(summary) > 1:
        words = scenarios_in_words(results)
        topics["Answer"] = _answer(results)
        topics["Scenario"] = [f"No. {list(words).index(name) + 1}: {words[name]}"]
    topics |= {"Service": [_service(row)], "Cost": [_cost(row)]}
    topics |= {"Energy": [_energy(row)] if is_electric(row) else [], "Cautions": _cautions(results)}
    lines = [
        _beside("" if number else f"{topic}:", entry)
        for topic, entries in topics.items()
        for number, entry in enumerate(entries)
    ]
    return "\n".join(["", *lines, ""])


def _is_a_search(results: Results) -> bool:
    """`size` and `plan` go on to print their own answer."""
    return any(found is not None for found in (results.plan, results.sizing, results.plugs))


def _beside(label: str, text: str) -> str:
    return paragraph(text, f"{label:<10}", " " * (12 if text.startswith("- ") else 10))


def _answer(results: Results) -> list[str]:
    from fleetstudy.report.answer import find_answers

    if _is_a_search(results):
        return []
    first, *others = find_answers(Study(results))
    more = f"The report has {counted(len(others), 'further answer')}, under other conditions."
    return [first.sentence, *[more] * bool(others)]


def _service(row: Row) -> str:
    if not row["requests"]:
        return "There are no requests in the simulated hours."
    days = f" in {row['days']} days" * (row["days"] > 1)
    text = f"{row['served']:,} of {row['requests']:,} served{days}, which is {service_of(row)}."
    if pd.isna(row["mean_wait_s"]):
        return text
    return (
        f"{text} The mean wait{whose_wait(row)} is {duration(row['mean_wait_s'])}, and 95% wait at "
        f"most {within(row['p95_wait_s'])}."
    )


def _cost(row: Row) -> str:
    text = f"{row['cost_per_day']:,.0f} {row['currency']} {cost_period(row)}"
    if row["riders_served"]:
        text += f", or {row['cost_per_rider']:,.2f} a rider"
    text += f"; fares bring in {row['revenue_per_day']:,.0f}."
    return text + " These are example rates." * bool(row["costs_are_examples"])


def _energy(row: Row) -> str:
    return (
        f"{amount(row['energy_kwh_per_day'])} kWh {cost_period(row)}, and a peak of "
        f"{amount(row['peak_kw'])} kW at {counted(row['plugs'], 'plug')}. Charged less used is "
        f"{row['balance_kwh']:+z,.1f} kWh. {share(row['lost_to_charging_rate'])} of requests are "
        "lost to charging."
    )


def _cautions(results: Results) -> list[str]:
    cautions = [f"- {caution}" for caution in cautions_of(results)]
    if (more := len(cautions) - _MOST_CAUTIONS) > 1:
        return [*cautions[:_MOST_CAUTIONS], f"- The report has {counted(more, 'further caution')}."]
    return cautions or ["none"]


def where_to_look(results: Results, asked: str | None, report: Path | None) -> str:
    """Scripts read the first line, so it keeps its form."""
    folder, names = results.folder, results.summary["scenario"].tolist()
    which = f" --scenario {names.index(asked) + 1}" if asked and len(names) > 1 else ""
    near = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
    own = shlex.quote(str(near))
    commands = [
        *([] if report else [f"report {own}"]),
        f"replay {own}{which}",
        f"explain {own}{which} --request ID",
        f"export {own} --to study.xlsx",
    ]
    first = f"Report: {report}" if report else f"Results: {folder}"
    lines = [first, "Next:", *(f"  fleetstudy {command}" for command in commands)]
    return "\n".join(lines) + "\n" * _is_a_search(results)
