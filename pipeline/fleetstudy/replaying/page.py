"""Writing `replay.html`."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from fleetstudy.errors import FleetstudyError
from fleetstudy.replaying.scene import build_scene
from fleetstudy.replaying.span import Span, Time, choose_span
from fleetstudy.report import colours
from fleetstudy.report.choosing import choose_scenario
from fleetstudy.report.phrases import first_row, scenario_name
from fleetstudy.report.questions import Study
from fleetstudy.report.terminal import printable
from fleetstudy.results.reading import load
from fleetstudy.results.routes import Streets
from fleetstudy.results.store.atomic_write import replace_file
from fleetstudy.results.store.folder import REPLAY
from fleetstudy.results.store.manifests import runs_of
from fleetstudy.single_file import file_script, json_script, library_script

_TEMPLATES = Path(__file__).parent / "templates"
_SCRIPTS = ("records.js", "panel.js", "layers.js", "map.js", "player.js")
# Near the start of the replays of every release.
_MARKS, _START_BYTES = (b": replay</title>", b'<symbol id="boarding"'), 200_000


@dataclass(frozen=True)
class Replay:
    path: Path
    scenario: str  # in words
    span: Span

    def format(self) -> str:
        return (
            f"Replay of {printable(self.scenario)}; {self.span}.\n"
            f"Open {self.path} ({self.path.stat().st_size / 1e6:.1f} MB) in a browser. "
            "--scenario, --day, --from and --until choose another."
        )


def write_replay(
    folder: Path,
    scenario: str | None = None,
    day: str | None = None,
    start: Time = None,
    end: Time = None,
    to: Path | None = None,
) -> Replay:
    """By default the busiest hour of the scenario that the report names, into the folder."""
    path = to or folder / REPLAY
    if path.suffix.lower() not in (".html", ".htm"):
        raise FleetstudyError(f"--to {path} must name an .html file, such as morning.html.")
    if to and _is_another_page(to):
        raise FleetstudyError(
            f"{to} is no replay of fleetstudy's, and would be overwritten. Name another with --to, "
            "or delete that one first."
        )
    results = load(folder)
    scenario = choose_scenario(results, scenario)
    span = choose_span(runs_of(results.runs, scenario), day, start, end)
    streets = Streets(folder)
    streets.require_coordinates("a replay")
    replay = Replay(path, _in_words(Study(results), scenario), span)
    page = _render(replay, streets)
    try:
        replace_file(path, page)
    except FleetstudyError as error:
        reason = getattr(error.__cause__, "strerror", error)
        raise FleetstudyError(f"Cannot write {path}: {reason}. Name another with --to.") from error
    return replay


def _is_another_page(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as page:  # else there is none, or writing will fail
        start = page.read(_START_BYTES)
        return bool(start) and not all(mark in start for mark in _MARKS)
    return False


def _in_words(study: Study, scenario: str) -> str:
    """The report's name for it, and which of several seeds it is."""
    row = first_row(study.summary[study.summary["scenario"] == scenario])
    seed = f", seed {row['seed']}" if study.summary["seed"].nunique() > 1 else ""
    return scenario_name(study, row) + seed


def _render(replay: Replay, streets: Streets) -> str:
    span, day = replay.span, date.fromisoformat(replay.span.day)
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template("replay.html").render(
        title=span.run.settings["study"].get("title") or "The fleet on the road",
        scenario=replay.scenario,
        when=f"{day.day} {day:%B %Y}, {span.hours}",
        data=span.run.manifest["data"],
        colours=colours,
        scene=json_script("scene", build_scene(span, streets)),
        scripts=[library_script("pydeck"), *(file_script(_TEMPLATES / name) for name in _SCRIPTS)],
    )
