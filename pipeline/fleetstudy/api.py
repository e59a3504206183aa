"""The functions that `import fleetstudy` offers. Each imports its libraries when it is called."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fleetstudy.errors import FleetstudyError

if TYPE_CHECKING:
    from fleetstudy.results.audit import AuditReport
    from fleetstudy.results.reading import Results
    from fleetstudy.study.run import RunOptions
    from fleetstudy.study.session import Outcome

Overrides = str | Sequence[str] | Mapping[str, object]


def run(
    *overrides: Overrides,
    config_dir: str | Path | None = None,
    report: bool = True,
    only: bool = False,
    quiet: bool = False,
    **settings: object,
) -> "Results":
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
    from fleetstudy.study.run import RunOptions, run_study

    return _do(run_study, [*overrides, settings], config_dir, RunOptions(report, only, quiet))


def size(
    *overrides: Overrides,
    config_dir: str | Path | None = None,
    report: bool = True,
    only: bool = False,
    quiet: bool = False,
    **settings: object,
) -> "Results":
    """Do what `fleetstudy size` does. The results' `sizing` has the answers.

    It takes the arguments of `run`, and raises the same errors.
    """
    from fleetstudy.study.run import RunOptions
    from fleetstudy.study.sizing.run import size_fleets

    return _do(size_fleets, [*overrides, settings], config_dir, RunOptions(report, only, quiet))


def plan(
    *overrides: Overrides,
    config_dir: str | Path | None = None,
    report: bool = True,
    only: bool = False,
    quiet: bool = False,
    **settings: object,
) -> "Results":
    """Do what `fleetstudy plan` does. The results' `plan` lists the fleets tried, and `roster`
    is the path of the vehicle file, or None if no roster meets the goal.

    It takes the arguments of `run`, for one scenario, and raises the same errors.
    """
    from fleetstudy.study.rostering.run import plan_roster
    from fleetstudy.study.run import RunOptions

    return _do(plan_roster, [*overrides, settings], config_dir, RunOptions(report, only, quiet))


def audit(folder: str | Path) -> "AuditReport":
    """Check stored results against every promise. A breach is listed in the report, not raised.

    The report has `ok`, `breaches` and `format()`. Raises `FleetstudyError` if the folder holds
    no results.
    """
    from fleetstudy.results.audit import audit as audit_folder

    return audit_folder(Path(folder).expanduser())


def load(folder: str | Path) -> "Results":
    """Open stored results. Raises `FleetstudyError` if the folder holds none."""
    from fleetstudy.results.reading import load as load_results

    return load_results(Path(folder).expanduser())


def _do(
    command: Callable[..., "Outcome"],
    overrides: Sequence[Overrides],
    config_dir: str | Path | None,
    options: "RunOptions",
) -> "Results":
    from fleetstudy.config import Composer
    from fleetstudy.study.interrupts import safe_interrupts

    composer = Composer(config_dir)
    scenarios = composer.swept_scenarios(_as_text(overrides))
    with safe_interrupts():
        outcome = command(scenarios, composer.defaults_for, options)
    if outcome.failures:
        raise FleetstudyError(outcome.describe_failures())
    return load(outcome.folder)


def _as_text(overrides: Sequence[Overrides]) -> list[str]:
    from fleetstudy.config import as_override

    lines: list[str] = []
    for item in overrides:
        if isinstance(item, Mapping):
            lines += [as_override(key, value) for key, value in item.items()]
        else:
            lines += [item] if isinstance(item, str) else item
    return lines
