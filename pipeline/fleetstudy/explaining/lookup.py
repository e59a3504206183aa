"""From the id that a user gives to the request or vehicle that it names."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

import pandas as pd
import pyarrow.compute as pc

from fleetstudy.errors import FleetstudyError
from fleetstudy.explaining.request_story import outcome_line, read_request, request_story
from fleetstudy.explaining.vehicle_day import vehicle_day
from fleetstudy.explaining.words import Day
from fleetstudy.report.choosing import choose_scenario, require_day, scenarios_in_words
from fleetstudy.report.questions import days_in_words, days_of
from fleetstudy.report.terminal import aligned, paragraph, printable
from fleetstudy.report.wording import listed
from fleetstudy.results.reading import Results
from fleetstudy.results.store.manifests import Run, runs_of

_MOST_STORIES, _MOST_LISTED = 3, 20


def explanation(
    results: Results,
    request: str | int | None,
    vehicle: str | int | None,
    scenario: str | int | None,
    day: str | None,
) -> str:
    if (request is None) == (vehicle is None):
        raise FleetstudyError("Name either a request or a vehicle to explain.")
    name = choose_scenario(results, scenario)
    runs = runs_of(results.runs, name)
    if day is not None:
        require_day(runs, day := str(day))
    if request is not None:
        parts = _requests(runs, _as_text(request), day)
    else:
        parts = _vehicle(runs, _as_text(vehicle), day)
    return "\n\n".join([*parts, _about(results, name, runs[0], is_default=scenario is None)])


def _as_text(wanted: object) -> str:
    """A terminal in another encoding gives bytes that are no letters."""
    return str(wanted).strip().encode(errors="replace").decode()


def _about(results: Results, name: str, run: Run, is_default: bool) -> str:
    text = f"Scenario: {name}."
    if len(results.scenarios) > 1:
        words = scenarios_in_words(results)
        text = f"Scenario {list(words).index(name) + 1} of {len(words)}: {words[name]}."
        if is_default:
            text += " The report's answer names this one; choose another with --scenario."
    if run.manifest["data"]["synthetic"]:
        text += " The data is synthetic."
    return paragraph(text)


def _requests(runs: list[Run], wanted: str, day: str | None) -> list[str]:
    """The user's own id comes first, unless `request_id=` asks for ours."""
    number = wanted.removeprefix("request_id=")
    theirs = _matches(runs, day, "source_id", wanted) if number == wanted else []
    ours = _matches(runs, day, "request_id", int(number)) if _is_id(number) else []
    if not (found := theirs or ours):
        raise FleetstudyError(_no_request(runs, wanted, day))
    days = {name: Day(run, name) for run in runs for name in run.days}
    shown = [(days[name], read_request(days[name], own)) for name, own in found[:_MOST_LISTED]]
    parts = [_listing(shown, len(found), wanted)] if len(found) > 1 else []
    if len(found) <= _MOST_STORIES:
        parts += [request_story(*pair) for pair in shown]
    if theirs and set(ours) - set(theirs):
        other = f"For another request, whose request_id is {wanted}, give request_id={wanted}."
        parts.append(paragraph(f"{wanted} is taken as your own id. {other}"))
    elif not theirs and number == wanted and _some_ids(runs, "source_id"):
        parts.insert(0, f"No simulated trip has your id {wanted}, so it is taken as a request_id.")
    return parts


def _listing(shown: list[tuple[Day, Any]], count: int, wanted: str) -> str:
    more = f", of which these are the first {len(shown)}" if count > len(shown) else ""
    opening = f"{count:,} requests have the id {wanted}{more}. To see one alone, give:"
    rows = [
        [f"--day {day.name} --request request_id={request.request_id}", outcome_line(day, request)]
        for day, request in shown
    ]
    return "\n".join([paragraph(opening), *aligned(rows)])


def _is_id(text: str) -> bool:
    return text.isdecimal() and len(text) < 19


def _matches(runs: list[Run], day: str | None, column: str, value: object) -> list[tuple[str, int]]:
    """The day and `request_id` of each request with that value."""
    found: list[tuple[str, int]] = []
    for run in (run for run in runs if day is None or day in run.days):
        for rows in run.batches("requests", ["day", "request_id", "source_id"]):
            own = rows.filter(pc.equal(rows[column], value))
            found += zip(own["day"].to_pylist(), own["request_id"].to_pylist(), strict=True)
    return sorted(match for match in found if day in (None, match[0]))


def _some_ids(runs: list[Run], column: str) -> list[Any]:
    """A few, if any request has one."""
    batches = (rows for run in runs for rows in run.batches("requests", [column]))
    found = (rows[column].drop_null()[:3].to_pylist() for rows in batches)
    return next(filter(None, found), [])


def _no_request(runs: list[Run], wanted: str, day: str | None) -> str:
    if day and (elsewhere := _matches(runs, None, "source_id", wanted)):
        days = days_in_words(sorted({name for name, _ in elsewhere}))
        return f"Request {wanted!r} is not on {day}, but on {days}. Change --day, or leave it out."
    days = day or days_in_words(days_of(runs))
    runs = [run for run in runs if day is None or day in run.days]
    if examples := _some_ids(runs, "source_id"):
        hint = f"Give an id of your trip file, such as {_quoted(examples)}."
    elif ids := _some_ids(runs, "request_id"):
        hint = f"The records hold no ids of yours: give a request_id, such as {_quoted(ids)}."
    else:
        hint = "There are no requests at all."
    return (
        f"No request on {days} has the id {wanted!r}. {hint} A trip is not simulated if it lies "
        "outside the days or hours, is thinned out by demand.scale or demand.share, or could not "
        f"be used; {runs[0].folder / 'left_out.parquet'} lists the last kind."
    )


def _quoted(ids: Iterable[object]) -> str:
    return ", ".join(repr(own) for own in ids)


def _vehicle(runs: list[Run], wanted: str, day: str | None) -> list[str]:
    """A name comes first, unless `vehicle_id=` asks for our number."""
    days = days_of(runs)
    name = day or days[0]
    own = Day(next(run for run in runs if name in run.days), name)
    names, number = own.vehicles["name"], wanted.removeprefix("vehicle_id=")
    by_id = [int(number)] if _is_id(number) and int(number) in names.index else []
    named = names.index[names == wanted].tolist()
    named = named or names.index[names.str.casefold() == wanted.casefold()].tolist()
    if len(named) > 1:
        choices = listed([f"vehicle_id={vehicle} ({names[vehicle]!r})" for vehicle in named[:10]])
        raise FleetstudyError(
            f"{len(named)} vehicles are called {wanted!r}. Choose among {choices}."
        )
    if not (named or by_id):
        raise FleetstudyError(_no_vehicle(names, wanted))
    notes = []
    if named and by_id and named != by_id:
        notes.append(
            f"{wanted} is taken as a name. For vehicle_id {wanted}, which is "
            f"{own.vehicle(by_id[0])}, write --vehicle vehicle_id={wanted}."
        )
    if day is None and len(days) > 1:
        notes.append(f"This is the first of {days_in_words(days)}. Choose another with --day.")
    return [*map(paragraph, notes), vehicle_day(own, (named or by_id)[0])]


def _no_vehicle(names: pd.Series, wanted: str) -> str:
    if names.empty:
        return "This scenario has no vehicles."
    alike = get_close_matches(wanted, names.tolist()) or names.tolist()[:3]
    return printable(
        f"No vehicle is called {wanted!r}. Give a name, such as {_quoted(alike)}, or a vehicle_id "
        f"from 0 to {names.index.max()}."
    )
