"""The functions that `import fleetstudy` offers. Each imports its libraries when it is called."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

lazy import pandas as pd

from fleetstudy.errors import FleetstudyError
lazy from fleetstudy.config import Composer, as_override
lazy from fleetstudy.explaining.lookup import explanation
lazy from fleetstudy.exporting.files import write_export
lazy from fleetstudy.exporting.selection import Selection
lazy from fleetstudy.exporting.tables import Tables
lazy from fleetstudy.replaying.page import write_replay
lazy from fleetstudy.results.audit import AuditReport
lazy from fleetstudy.results.audit import audit as audit_folder
lazy from fleetstudy.results.reading import Results
lazy from fleetstudy.results.reading import load as load_results
lazy from fleetstudy.study.interrupts import safe_interrupts
lazy from fleetstudy.study.learning import learn_values, with_methods
lazy from fleetstudy.study.rostering.run import plan_roster
lazy from fleetstudy.study.run import RunOptions, run_study
lazy from fleetstudy.study.session import Outcome
lazy from fleetstudy.study.sizing.run import size_fleets

Overrides = str | Sequence[str] | Mapping[str, object]


def run(
    *overrides: Overrides,
    config_dir: str | Path | None = None,
    report: bool = True,
    only: bool = False,
    quiet: bool = False,
    **settings: object,
) -> Results:
    """Do what `fleetstudy run` does, and return the results of the output folder.

        fleetstudy.run("fleet.size=100,200", {"fleet.capacity": 2}, output_dir="outputs/mine")

    Args:
        overrides: Hydra overrides, lists of them, or mappings of dotted keys to values.
            An override with several values sweeps over them.
        config_dir: A folder laid out like conf/, with your own studies or methods.
        report: False writes the summary but neither tables/ nor the report.
        only: Set aside stored runs that this call does not name.
        quiet: Print neither progress nor the summary.
        settings: Settings without a dot in their key, such as `seed=1`.

    Raises:
        FleetstudyError: For bad settings or inputs, before anything is simulated; or if a run
            failed, after the others are stored.
    """
    return _do(run_study, [*overrides, settings], config_dir, RunOptions(report, only, quiet))


def size(
    *overrides: Overrides,
    config_dir: str | Path | None = None,
    report: bool = True,
    only: bool = False,
    quiet: bool = False,
    **settings: object,
) -> Results:
    """Do what `fleetstudy size` does. The results' `sizing` has the answers, and under
    `target.find=plugs` or `both`, their `plugs` has the fewest plugs.

    It takes the arguments of `run`, and raises the same errors.
    """
    return _do(size_fleets, [*overrides, settings], config_dir, RunOptions(report, only, quiet))


def plan(
    *overrides: Overrides,
    config_dir: str | Path | None = None,
    report: bool = True,
    only: bool = False,
    quiet: bool = False,
    **settings: object,
) -> Results:
    """Do what `fleetstudy plan` does. The results' `plan` lists the fleets tried, and `roster`
    is the path of the vehicle file, or None if no roster meets the goal. Under
    `target.find=both`, their `plugs` has the fewest plugs for that roster.

    It takes the arguments of `run`, for one scenario, and raises the same errors.
    """
    return _do(plan_roster, [*overrides, settings], config_dir, RunOptions(report, only, quiet))


def learn(
    *overrides: Overrides,
    config_dir: str | Path | None = None,
    quiet: bool = False,
    **settings: object,
) -> Path:
    """Do what `fleetstudy learn` does, and return the file to give as `learned_values`.

    The arguments and errors are those of `run`, for one scenario.
    """
    composer = Composer(config_dir)
    scenarios = composer.swept_scenarios(with_methods(_as_text([*overrides, settings])))
    return learn_values(scenarios, composer.defaults_for, quiet)


def audit(folder: str | Path) -> AuditReport:
    """Check stored results against every promise. A breach is listed in the report, not raised.

    The report has `ok`, `breaches` and `format()`. Raises `FleetstudyError` if the folder holds
    no results.
    """
    return audit_folder(Path(folder).expanduser())


def load(folder: str | Path) -> Results:
    """Open stored results. Raises `FleetstudyError` if the folder holds none."""
    return load_results(Path(folder).expanduser())


def replay(
    folder: str | Path,
    *,
    scenario: str | int | None = None,
    day: str | None = None,
    start: str | float | None = None,
    end: str | float | None = None,
    to: str | Path | None = None,
) -> Path:
    """Write the page of `fleetstudy replay`, and return its path.

    Args:
        scenario: As for `explain`.
        day: As YYYY-MM-DD.
        start, end: As "7:30" or 7.5. The default is the busiest hour.
        to: The default is replay.html in the folder.
    """
    target = None if to is None else Path(to).expanduser()
    wanted = None if scenario is None else str(scenario)
    day = None if day is None else str(day)
    return write_replay(Path(folder).expanduser(), wanted, day, start, end, target).path


def explain(
    folder: str | Path,
    *,
    request: str | int | None = None,
    vehicle: str | int | None = None,
    scenario: str | int | None = None,
    day: str | None = None,
) -> str:
    """The text of `fleetstudy explain`: a request's story, or a vehicle's run sheet.

    Args:
        request: The id in your trip file, or else a `request_id`; "request_id=7" is never yours.
        vehicle: Its name, or else a `vehicle_id`; "vehicle_id=7" is never a name.
        scenario: Its name, a part of that, or its row in the summary, counted from 1. The default
            is the scenario that the report's answer names.
        day: As YYYY-MM-DD. By default a request is sought on all days, and a run sheet is that of
            the first.

    Raises:
        FleetstudyError: If the results have no such request, vehicle, scenario or day.
    """
    return explanation(load(folder), request, vehicle, scenario, day)


def export(
    folder: str | Path, to: str | Path, *, scenario: str | int | None = None, day: str | None = None
) -> Path:
    """Write a GeoPackage (`.gpkg`) or a workbook (`.xlsx`), and return its path.

    It holds every scenario and day, unless one is named as for `explain`. A sheet that is too long
    for Excel is left out, with a warning. Raises `FleetstudyError` if the file cannot be written.
    """
    written = write_export(Path(folder).expanduser(), Path(to).expanduser(), scenario, day)
    for caution in written.left_out:
        warnings.warn(caution, stacklevel=2)
    return written.path


def export_tables(
    folder: str | Path, *, scenario: str | int | None = None, day: str | None = None
) -> Mapping[str, pd.DataFrame]:
    """The tables of `export` by name, with no limit on rows. Each is made when it is looked up.

    The workbook's are `summary`, `days`, `hours`, `costs`, `roster` and `run_sheets`. The
    GeoPackage's are `requests`, `routes`, `streets`, `areas` and, if the trips had any, `zones`.
    These have their shapes as WKB in `geometry`, and need the `geo` extra.
    """
    return Tables(Selection(load(folder), scenario, day))


def _do(
    command: Callable[..., Outcome],
    overrides: Sequence[Overrides],
    config_dir: str | Path | None,
    options: RunOptions,
) -> Results:
    composer = Composer(config_dir)
    scenarios = composer.swept_scenarios(_as_text(overrides))
    with safe_interrupts():
        outcome = command(scenarios, composer.defaults_for, options)
    if outcome.failures:
        raise FleetstudyError(outcome.describe_failures())
    return load(outcome.folder)


def _as_text(overrides: Sequence[Overrides]) -> list[str]:
    lines: list[str] = []
    for item in overrides:
        if isinstance(item, Mapping):
            lines += [as_override(key, value) for key, value in item.items()]
        else:
            lines += [item] if isinstance(item, str) else item
    return lines
