"""`fleetstudy export`: one file, which appears whole or not at all."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from fleetstudy.errors import FleetstudyError
from fleetstudy.exporting.selection import Selection
from fleetstudy.exporting.tables import Tables
from fleetstudy.exporting.target import MARK, check_target
from fleetstudy.report.cautions import cautions_of
from fleetstudy.report.questions import days_in_words
from fleetstudy.report.wording import counted
from fleetstudy.results.reading import load
from fleetstudy.version import VERSION

_WORKBOOK_NOTES = [
    "Summary has a row a scenario, with its days pooled; Days has a row a day. Hours goes by the "
    "hour of the request, from 24 on after midnight. Costs has a row a vehicle type, summed over "
    "the days. A share of 1 is shown as 100%.",
    "Roster has a row a shift and day; its paid hours are those within the simulated hours. Run "
    "sheets has a row for each thing that a vehicle did, with the distance since its last row.",
    "The headers are the column names of docs/reference/results.md, in words.",
]
_ON_CHARGING = (
    "Sessions has a row for each visit to a charging site, and Sites sums them over all of a "
    "scenario's days. Like Charged in Summary, both include the warm-up and the night after."
)


@dataclass(frozen=True)
class Export:
    path: Path
    scope: str
    rows: dict[str, int]  # of each layer or sheet
    left_out: list[str]

    def format(self) -> str:
        counts = [f"  {name:<12}{counted(rows, 'row'):>16}" for name, rows in self.rows.items()]
        warnings = [f"WARNING: {sentence}" for sentence in self.left_out]
        return "\n".join([self.scope, *counts, *warnings, f"Export: {self.path}"])


def write_export(folder: Path, path: Path, scenario: str | int | None, day: str | None) -> Export:
    """Write a GeoPackage or a workbook, as the name of `path` says."""
    check_target(path)
    kind = path.suffix.lower()
    selection = Selection(load(folder), scenario, day)
    scope = _scope(selection)
    if kind == ".gpkg" and not selection.streets.is_on_the_globe:
        scope += " The network has plain x and y, so its shapes are laid in the open Atlantic."
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".export-", dir=path.parent) as scratch:
            draft = Path(scratch, f"draft{kind}")
            rows, left_out = (_workbook if kind == ".xlsx" else _layers)(selection, draft, scope)
            draft.replace(path)
    except OSError as error:
        raise FleetstudyError(
            f"Cannot write {path}: {error.strerror}. Close it if it is open, free some space, or "
            "give --to another path."
        ) from error
    return Export(path, scope, rows, left_out)


def _layers(selection: Selection, path: Path, scope: str) -> tuple[dict[str, int], list[str]]:
    from fleetstudy.exporting.geopackage import write_geopackage

    return write_geopackage(Tables(selection), path, f"{_source(selection)} {scope}"), []


def _workbook(selection: Selection, path: Path, scope: str) -> tuple[dict[str, int], list[str]]:
    from fleetstudy.exporting.workbook import write_workbook

    notes = [_source(selection), scope]
    if selection.day:
        notes.append("Summary and Costs still cover all of a scenario's days.")
    notes += [*cautions_of(selection.results), *_WORKBOOK_NOTES]
    notes += [_ON_CHARGING] * selection.has_batteries
    return write_workbook(Tables(selection), path, notes)


def _source(selection: Selection) -> str:
    run = selection.runs()[0]
    title = run.settings["study"].get("title")
    origin = f"Simulated results, {MARK} {VERSION}. {run.manifest['data']['label']}"
    return f"{title.rstrip('.')}. {origin}" if title else origin


def _scope(selection: Selection) -> str:
    runs, names = selection.runs(), list(selection.scenarios)
    days = selection.day or days_in_words(sorted({day for run in runs for day in run.days}))
    scope = f"Scenario {names[0]}, on {days}."
    if len(names) > 1:
        scope = f"{len(names)} scenarios, on {days}: filter by scenario before you sum or draw."
    scope += " As in the summary, the warm-up is not counted." * any(run.warm_up_s for run in runs)
    return scope + " The data is synthetic." * any(
        run.manifest["data"]["synthetic"] for run in runs
    )
