"""What each search of `fleetstudy size` found, beside the present costs of that fleet."""

from fleetstudy.report.answer import Answer
from fleetstudy.report.headings import heading, show
from fleetstudy.report.lay_text import for_lay_reader
from fleetstudy.report.phrases import conditions_of, cost_period, first_row, money_of
from fleetstudy.report.questions import Study, choices
from fleetstudy.report.text_tables import Shown
from fleetstudy.report.wording import (
    describe,
    goal_in_words,
    rule_in_words,
    seconds_beside,
    share,
)
from fleetstudy.results.searches import SETTLED, Search


def sizing_table(study: Study, answers: list[Answer]) -> Shown | None:
    lines = [_line(study, answer, search) for answer in answers for search in answer.searches]
    if not lines:
        return None
    headings = list(dict.fromkeys(name for line in lines for name in line))
    headings = [*(name for name in headings if name != "Note"), "Note"]
    rows = dict.fromkeys(tuple(line.get(name, "-") for name in headings) for line in lines)
    is_text = [name in ("Search", "Target", "Note") for name in headings]
    return Shown(headings, list(map(list, rows)), is_text)


def _line(study: Study, answer: Answer, search: Search) -> dict[str, str]:
    """From the seeds that the search used, which may be fewer than the folder holds."""
    target, summary = search.target, study.summary
    names = search.scenarios[search.size or search.failing_size or 0]
    seeds = summary[summary["scenario"].isin(names) & summary["group"].isin(answer.rows["group"])]
    row = {**first_row(seeds), **seeds.select_dtypes("float").mean().to_dict()}
    varied = [name for name in choices(study.groups) if name != "fleet_size"]
    chosen = describe(row, list(dict.fromkeys(["capacity", *varied])))
    line = {
        "Search": f"{chosen}, {conditions_of(study, row)}",
        "Target": f"{goal_in_words(target)}, {rule_in_words(target, target.seeds)}",
        "Vehicles": "none found",
        "Note": for_lay_reader(search.row["note"]) or "-",
    }
    if search.size is None:
        return line
    is_open = search.ending != SETTLED or (search.failing_size is None and search.size > 1)
    line["Vehicles"] = f"{'at most ' if is_open else ''}{search.size:,}"
    line[heading("service_rate")] = share(row["service_rate"], target.service_rate)
    if "km_service_rate" in row:
        line[heading("km_service_rate")] = share(row["km_service_rate"])
    wait = seconds_beside(row["p95_wait_s"], target.p95_wait_s or 0)
    return line | {
        "95% of waits within (s)": wait.removesuffix(" s"),
        f"Cost {cost_period(row)} ({money_of(seeds)})": show("cost_per_day", row["cost_per_day"]),
        heading("cost_per_rider"): show("cost_per_rider", row["cost_per_rider"]),
    }
