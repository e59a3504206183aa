"""The `fleetstudy` command. Each subcommand imports only what it needs."""

import atexit
import gc
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fleetstudy.errors import FleetstudyError
from fleetstudy.study.interrupts import safe_interrupts
from fleetstudy.version import VERSION

if TYPE_CHECKING:
    from fleetstudy.study.run import RunOptions
    from fleetstudy.study.session import Outcome

FAILED, REFUSED, INTERRUPTED = 1, 2, 130
Command = Callable[[Namespace], int]


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 a failed run or a breach, 2 bad settings or input, 130 interrupted."""
    parser = _parser()
    arguments, rest = parser.parse_known_args(argv)
    # argparse takes no more positional arguments once it has met an option.
    if rest and ("overrides" not in arguments or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    arguments.overrides = [*getattr(arguments, "overrides", []), *rest]
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads only spin
    if argv is None:  # the process is ours
        _collect_garbage_seldom()
    try:
        with safe_interrupts():
            return int(arguments.command(arguments))
    except FleetstudyError as error:
        print(f"Error: {error}", file=sys.stderr)
        return REFUSED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except KeyboardInterrupt:
        print("\nInterrupted. Repeat the command to resume.", file=sys.stderr)
        return INTERRUPTED


def _collect_garbage_seldom() -> None:
    """The libraries hold a million objects for good, and each search among them is time lost."""
    gc.set_threshold(30_000)
    atexit.register(gc.freeze)


def _run(arguments: Namespace) -> int:
    """prepare, simulate, summarise and report one scenario, a study or a sweep"""
    from fleetstudy.config import Composer

    composer = Composer(arguments.config_dir)

    def run_jobs(jobs: Sequence[Sequence[str]]) -> int:
        scenarios = [settings for job in jobs for settings in composer.scenarios(job)]

        from fleetstudy.study.run import run_study

        return _exit_status(run_study(scenarios, composer.defaults_for, _options(arguments)))

    if arguments.multirun:
        return int(composer.multirun(arguments.overrides, run_jobs))
    return run_jobs([arguments.overrides])


def _size(arguments: Namespace) -> int:
    """find the smallest fleet that reaches the target, for each of fleet.capacity=2,4,…"""
    from fleetstudy.config import Composer

    composer = Composer(arguments.config_dir)
    scenarios = composer.swept_scenarios(arguments.overrides)

    from fleetstudy.study.sizing.run import size_fleets

    return _exit_status(size_fleets(scenarios, composer.defaults_for, _options(arguments)))


def _plan(arguments: Namespace) -> int:
    """find the cheapest vehicles and shifts that reach the target, and write roster.csv"""
    from fleetstudy.config import Composer

    composer = Composer(arguments.config_dir)
    scenarios = composer.swept_scenarios(arguments.overrides)

    from fleetstudy.study.rostering.run import plan_roster

    return _exit_status(plan_roster(scenarios, composer.defaults_for, _options(arguments)))


def _options(arguments: Namespace) -> "RunOptions":
    from fleetstudy.study.run import RunOptions

    return RunOptions(not arguments.no_report, arguments.only, arguments.quiet)


def _exit_status(outcome: "Outcome") -> int:
    if outcome.failures:
        print(f"Error: {outcome.describe_failures()}", file=sys.stderr)
    return FAILED if outcome.failures else 0


def _prepare(arguments: Namespace) -> int:
    """read and check a study's network, or all its inputs, or compile its kernels too"""
    from fleetstudy.config import Composer
    from fleetstudy.study.stages import kernels_stage, prepare_stage

    stage, overrides = "trips", arguments.overrides
    if overrides and overrides[0].isalpha():
        stage, *overrides = overrides
    if stage not in ("network", "trips", "kernels"):
        raise FleetstudyError(
            f"Cannot prepare {stage!r}. Write network, trips, kernels or just KEY=VALUE."
        )
    if stage == "kernels" and (arguments.stamp or arguments.tracked):
        raise FleetstudyError("--stamp and --tracked go with network or trips. Leave them out.")
    composer = Composer(arguments.config_dir)
    scenarios = composer.swept_scenarios(overrides)
    if stage == "kernels":
        print(kernels_stage(scenarios, composer.defaults_for))
    else:
        print(prepare_stage(stage, scenarios[0], arguments.stamp, arguments.tracked))
    return 0


def _tables(arguments: Namespace) -> int:
    """write the summary and tables/ of stored results"""
    from fleetstudy.study.stages import tables_stage

    print(f"Tables: {tables_stage(arguments.folder)}")
    return 0


def _report(arguments: Namespace) -> int:
    """write report.html and figures/ of stored results"""
    from fleetstudy.study.stages import report_stage

    print(f"Report: {report_stage(arguments.folder)}")
    return 0


def _settings(arguments: Namespace) -> int:
    """print the settings that the overrides give"""
    import yaml

    from fleetstudy.config import load_settings

    settings = load_settings(arguments.overrides, arguments.config_dir)
    print(yaml.safe_dump(settings.model_dump(mode="json"), sort_keys=False), end="")
    return 0


def _audit(arguments: Namespace) -> int:
    """check stored results against every promise; exit 1 on a breach"""
    from fleetstudy.results.audit import audit

    report = audit(arguments.folder)
    print(report.format())
    return 0 if report.ok else FAILED


def _fetch(arguments: Namespace) -> int:
    """put a public data set in data/raw/, checksums verified"""
    from fleetstudy.fetch.download import fetch

    print(fetch(arguments.name, arguments.to, arguments.source))
    return 0


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="fleetstudy", description="Fleet size, capacity and delay trade-offs for pooled rides."
    )
    parser.add_argument("--version", action="version", version=f"fleetstudy {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(command: Command) -> ArgumentParser:
        name, about = command.__name__.lstrip("_"), command.__doc__
        subparser = commands.add_parser(name, help=about, description=about)
        subparser.set_defaults(command=command)
        return subparser

    for runner in (add(_run), add(_size), add(_plan)):
        _add_settings(runner)
        for flags, about in [
            (["-m", "--multirun"], "sweep over overrides such as fleet.capacity=1,2,4"),
            (["--no-report"], "write the summary, but neither tables/ nor the report"),
            (["--only"], "set aside stored runs that this command does not name"),
            (["-q", "--quiet"], "print neither progress nor the summary"),
        ]:
            runner.add_argument(*flags, action="store_true", help=about)
    for reader in (_audit, _tables, _report):
        add(reader).add_argument("folder", type=Path, metavar="DIR")
    fetch = add(_fetch)
    fetch.add_argument("name", metavar="NAME", help="such as manhattan")
    fetch.add_argument("--from", dest="source", type=Path, metavar="DIR", help="copy from here")
    fetch.add_argument("--to", type=Path, default=Path("data/raw"), metavar="DIR")
    prepare = add(_prepare)
    prepare.usage = "%(prog)s [network|trips|kernels] [KEY=VALUE ...] [options]"
    _add_settings(prepare)
    prepare.add_argument("--stamp", type=Path, metavar="FILE", help="write its checksums here")
    prepare.add_argument("--tracked", type=Path, metavar="DIR", help="warn of inputs outside it")
    _add_settings(add(_settings))
    return parser


def _add_settings(parser: ArgumentParser) -> None:
    parser.add_argument(
        "overrides", nargs="*", metavar="KEY=VALUE", help="see `fleetstudy settings`"
    )
    parser.add_argument(
        "--config-dir", metavar="DIR", help="your own studies and methods, laid out as conf/"
    )
