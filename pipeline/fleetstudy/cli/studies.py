"""The commands that lead up to results. A docstring is its command's help, then its examples."""

import sys
from argparse import Namespace
from collections.abc import Sequence

from fleetstudy.cli.status import DONE, FAILED
from fleetstudy.errors import FleetstudyError
lazy from fleetstudy.config import Composer
lazy from fleetstudy.fetch.download import fetch as fetch_data
lazy from fleetstudy.settings.meanings import commented_yaml
lazy from fleetstudy.study.learning import learn_values, with_methods
lazy from fleetstudy.study.rostering.run import plan_roster
lazy from fleetstudy.study.run import RunOptions, run_study
lazy from fleetstudy.study.session import Outcome
lazy from fleetstudy.study.sizing.run import size_fleets
lazy from fleetstudy.study.stages import kernels_stage, prepare_stage


def run(arguments: Namespace) -> int:
    """simulate one scenario, a sweep or a study, and write its report

    fleetstudy run fleet.size=150 service.max_wait_s=240
    fleetstudy run -m fleet.size=150,250 fleet.capacity=2,4
    fleetstudy run study=booked output_dir=outputs/booked
    fleetstudy run data=custom data.trips=trips.csv data.network=city.osm.pbf
    """
    composer = Composer(arguments.config_dir)

    def run_jobs(jobs: Sequence[Sequence[str]]) -> int:
        scenarios = [settings for job in jobs for settings in composer.scenarios(job)]

        return _exit_status(run_study(scenarios, composer.defaults_for, _options(arguments)))

    if arguments.multirun:
        return int(composer.multirun(arguments.overrides, run_jobs))
    return run_jobs([arguments.overrides])


def size(arguments: Namespace) -> int:
    """find the smallest fleet, or the fewest plugs, for the target

    fleetstudy size target.service_rate=0.98 output_dir=outputs/size
    fleetstudy size fleet.capacity=2,4 target.p95_wait_s=240 target.seeds=3
    fleetstudy size study=electric target.find=plugs target.service_rate=0.9
    """
    composer = Composer(arguments.config_dir)
    scenarios = composer.swept_scenarios(arguments.overrides)

    return _exit_status(size_fleets(scenarios, composer.defaults_for, _options(arguments)))


def plan(arguments: Namespace) -> int:
    """find the cheapest vehicles and shifts that reach the target, and write roster.csv

    fleetstudy plan 'demand.days=[2024-03-06]' output_dir=outputs/plan
    fleetstudy plan plan.budget=50000 plan.max_shift_hours=8
    """
    composer = Composer(arguments.config_dir)
    scenarios = composer.swept_scenarios(arguments.overrides)

    return _exit_status(plan_roster(scenarios, composer.defaults_for, _options(arguments)))


def learn(arguments: Namespace) -> int:
    """learn from some days what vehicles are worth where and when, for dispatch=learned

    fleetstudy learn 'demand.days=[2024-03-05]' fleet.size=250 output_dir=outputs/learnt
    """
    composer = Composer(arguments.config_dir)
    scenarios = composer.swept_scenarios(with_methods(arguments.overrides))
    path = learn_values(scenarios, composer.defaults_for, arguments.quiet)
    print(f"To use them on other days: dispatch=learned rebalance=learned learned_values={path}")
    return DONE


def _options(arguments: Namespace) -> RunOptions:
    return RunOptions(not arguments.no_report, arguments.only, arguments.quiet)


def _exit_status(outcome: Outcome) -> int:
    if outcome.failures:
        print(f"Error: {outcome.describe_failures()}", file=sys.stderr)
    return FAILED if outcome.failures else DONE


def prepare(arguments: Namespace) -> int:
    """read and check the inputs, say what was understood, and simulate nothing

    fleetstudy prepare data=custom data.trips=trips.csv data.network=city.osm.pbf
    fleetstudy prepare network data=custom data.network=city.osm.pbf
    fleetstudy prepare kernels study=demo  # also compile what a first run would
    """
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
    return DONE


def settings(arguments: Namespace) -> int:
    """print each setting with its value and its meaning, as YAML

    fleetstudy settings
    fleetstudy settings dispatch=schedule fleet.size=12
    """
    composer = Composer(arguments.config_dir)
    values = composer.settings(arguments.overrides).model_dump(mode="json")
    print(commented_yaml(values, composer.meanings(arguments.overrides)), end="")
    return DONE


def fetch(arguments: Namespace) -> int:
    """download a public data set, and verify its checksums

    fleetstudy fetch manhattan
    fleetstudy fetch chattanooga --from downloads
    """
    print(fetch_data(arguments.name, arguments.to, arguments.source))
    return DONE
