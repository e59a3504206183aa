"""The commands' arguments and help."""

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable
from inspect import cleandoc
from pathlib import Path
from textwrap import indent

from fleetstudy.cli import stored, studies
from fleetstudy.version import VERSION

Command = Callable[[Namespace], int]
Add = Callable[[Command], ArgumentParser]

_FIRST_STEPS = """\
examples:
  fleetstudy run -m fleet.size=150,250  # two fleets in a synthetic city, into outputs/run
  fleetstudy replay outputs/run
  fleetstudy export outputs/run --to study.xlsx
  fleetstudy run --help                 # each command has examples

exit status:
  0 done, 1 a failed run or a breach, 2 bad settings or input, 130 interrupted"""
_SCENARIO = "its number in the summary, its name, or a part of that"


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="fleetstudy",
        description="What service a pooled fleet would give, and what it would cost.",
        epilog=_FIRST_STEPS,
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"fleetstudy {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", title="commands")

    def add(command: Command) -> ArgumentParser:
        about, _, examples = cleandoc(command.__doc__ or "").partition("\n\n")
        subparser = commands.add_parser(
            command.__name__,
            help=about,
            description=f"{about[:1].upper()}{about[1:]}.",
            epilog=f"examples:\n{indent(examples, '  ')}",
            formatter_class=RawDescriptionHelpFormatter,
        )
        subparser.set_defaults(command=command)
        return subparser

    _add_studies(add)
    _add_stored(add)
    return parser


def _add_studies(add: Add) -> None:
    for runner in map(add, (studies.run, studies.size, studies.plan)):
        _add_settings(runner)
        for flags, about in [
            (["-m", "--multirun"], "sweep over overrides such as fleet.capacity=1,2,4"),
            (["--no-report"], "write the summary, but neither tables/ nor the report"),
            (["--only"], "set aside stored runs that this command does not name"),
            (["-q", "--quiet"], "print neither progress nor the summary"),
        ]:
            runner.add_argument(*flags, action="store_true", help=about)
    learn = add(studies.learn)
    _add_settings(learn)
    learn.add_argument("-q", "--quiet", action="store_true", help="print no progress")
    _add_settings(add(studies.settings))

    prepare = add(studies.prepare)
    prepare.usage = "%(prog)s [network|trips|kernels] [KEY=VALUE ...] [options]"
    _add_settings(prepare)
    prepare.add_argument("--stamp", type=Path, metavar="FILE", help="write its checksums here")
    prepare.add_argument("--tracked", type=Path, metavar="DIR", help="warn of inputs outside it")

    fetch = add(studies.fetch)
    fetch.add_argument("name", metavar="NAME", help="such as manhattan")
    fetch.add_argument("--from", dest="source", type=Path, metavar="DIR", help="copy from here")
    fetch.add_argument(
        "--to", type=Path, default=Path("data/raw"), metavar="DIR", help="default: data/raw"
    )


def _add_stored(add: Add) -> None:
    replay = _add_folder(add(stored.replay))
    _add_choice(replay, "the one that the report's answer names", "the day to show")
    replay.add_argument("--from", dest="start", metavar="TIME", help="default: the busiest hour")
    replay.add_argument("--until", dest="end", metavar="TIME", help="such as 9:00")
    replay.add_argument("--to", type=_path, metavar="FILE", help="default: DIR/replay.html")

    explain = _add_folder(add(stored.explain))
    subject = explain.add_mutually_exclusive_group(required=True)
    subject.add_argument("--request", metavar="ID", help="your trip's id, or else its request_id")
    subject.add_argument("--vehicle", metavar="ID", help="its name, or else its vehicle_id")
    _add_choice(explain, "the one that the report's answer names", "look at this day alone")

    export = _add_folder(add(stored.export))
    export.add_argument("--to", type=_path, required=True, metavar="FILE", help=".gpkg or .xlsx")
    _add_choice(export, "all", "export this day alone")

    for command in (stored.report, stored.tables, stored.audit):
        _add_folder(add(command))


def _add_settings(parser: ArgumentParser) -> None:
    parser.add_argument(
        "overrides", nargs="*", metavar="KEY=VALUE", help="`fleetstudy settings` lists them"
    )
    parser.add_argument(
        "--config-dir", metavar="DIR", help="your own studies and methods, laid out as conf/"
    )


def _add_folder(parser: ArgumentParser) -> ArgumentParser:
    parser.add_argument("folder", type=_path, metavar="DIR", help="the output_dir of a study")
    return parser


def _add_choice(parser: ArgumentParser, default_scenario: str, about_day: str) -> None:
    parser.add_argument("--scenario", metavar="S", help=f"{_SCENARIO}; default: {default_scenario}")
    parser.add_argument("--day", metavar="YYYY-MM-DD", help=about_day)


def _path(text: str) -> Path:
    return Path(text).expanduser()
