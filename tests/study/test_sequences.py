"""Whatever commands came before, a folder shows what a fresh one would, and loses no valid run.

Set SEQUENCES to try more than the first few seeds.
"""

import json
import os
import random
import shutil
from datetime import date
from typing import NamedTuple

import pandas as pd
import pytest

from fleetstudy.report.answer import find_answers
from fleetstudy.report.questions import Study
from fleetstudy.results.reading import load
from fleetstudy.results.store.manifests import runs_by_scenario
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.run import RunOptions, run_study
from fleetstudy.study.sizing.run import size_fleets
from tests.cases import CASES
from tests.study.commands import COMPOSER

COMMANDS = 6
DAYS = ["2024-03-05", "2024-03-06"]
MIX = "fleet.types={{car:{{count:1,capacity:1}},van:{{count:1,capacity:{}}}}}"
# What a command may set. A user changes a few of these at a time; the first is where they start.
TOPICS = {
    "fleet": ["fleet.size=2", "fleet.size=1,3", "fleet.file={}", MIX.format(2), MIX.format(6)],
    "seats": ["fleet.capacity=4", "fleet.capacity=1", "fleet.capacity=1,4"],
    "method": ["dispatch=greedy", "dispatch=insertion"],
    "promise": ["service.max_wait_s=300", "service.max_wait_s=150", "service.dwell_per_stop_s=40"],
    "costs": [
        "costs.per_km=0.2",
        "costs.per_km=3",
        "costs.per_vehicle_hour=5,50",
        "costs.currency=EUR",
    ],
    "fares": [
        "fares.discount=0.1",
        "fares.discount=0.4",
        "costs.fare_base=9",
        "fares.discount=0,0.3",
    ],
    "target": ["target.service_rate=0.7", "target.service_rate=90%", "target.p95_wait_s=200"],
    "days": [f"demand.days=[{DAYS[0]}]", f"demand.days=[{DAYS[1]}]", "demand.days=null"],
    "hours": [
        "carry_over=false",
        "carry_over=true",
        "demand.warm_up_s=300",
        "demand.end_hour=8.15",
    ],
    "seeds": ["seed=0", "seed=1", "seed=0,1", "target.seeds=2"],
}
FIXED = [
    *("data=custom", "demand.start_hour=8.05", "demand.end_hour=8.2", "window_s=60", "workers=1"),
    *("target.max_size=4", "target.max_sizes_tried=2"),
]


class Desk:
    """One user's files and folder. Each input has two versions, and an edit swaps them."""

    def __init__(self, root, seed):
        self.root, self.random, self.folder = root, random.Random(seed), root / "out"
        self.chosen = {topic: options[0] for topic, options in TOPICS.items()}
        self.chosen["fleet"] = self.random.choice(TOPICS["fleet"])
        self.versions = {"trips": 0, "roads": 0, "vehicles": 0}
        shutil.copytree(CASES / "grid", root / "grid")
        self._write_inputs()

    def _write_inputs(self):
        draws = random.Random(self.versions["trips"])
        trips = [
            (f"{day} 08:{minute:02d}:{draws.randrange(60):02d}", *draws.sample(range(1, 17), 2))
            for day in DAYS
            for minute in range(10)
        ]
        columns = ["request_time", "origin_node", "destination_node"]
        pd.DataFrame(trips, columns=columns).to_csv(self.root / "trips.csv", index=False)
        edges = pd.read_csv(CASES / "grid" / "edges.csv")
        edges["speed_kmh"] = [30, 18][self.versions["roads"]]
        edges.to_csv(self.root / "grid" / "edges.csv", index=False)
        names = ["a", "b", "c"][: 2 + self.versions["vehicles"]]
        (self.root / "vehicles.csv").write_text(
            "\n".join(["name,shift_start", *(f"{n},0:00" for n in names)])
        )

    def next_command(self):
        """Perhaps edit a file; then the overrides, whether to size, and whether with --only."""
        draws = self.random
        if draws.random() < 0.25:
            self.versions[draws.choice(["trips", "roads", "vehicles", "vehicles"])] ^= 1
            self._write_inputs()
        for topic in draws.sample(list(TOPICS), draws.randint(1, 2)):
            self.chosen[topic] = draws.choice(TOPICS[topic])
        lines = [
            line.replace("{}", str(self.root / "vehicles.csv")) for line in self.chosen.values()
        ]
        is_size = draws.random() < 0.35 and "file" not in self.chosen["fleet"]
        if is_size and draws.random() < 0.3:
            lines.append("target.service_rate=0.5,0.8")
        places = [f"data.network={self.root / 'grid'}", f"data.trips={self.root / 'trips.csv'}"]
        places += [f"processed_dir={self.root / 'processed'}", f"output_dir={self.folder}"]
        last = {line.partition("=")[0]: line for line in [*FIXED, *places, *lines]}
        return list(last.values()), is_size, draws.random() < 0.12

    def inputs_of(self, simulation):
        uses_file = json.loads(simulation.fleet)[0] == "file"
        return {name: n for name, n in self.versions.items() if uses_file or name != "vehicles"}


class Simulation(NamedTuple):
    """What decides a scenario's records, worked out here and not by the store."""

    fleet: str
    rest: str
    seed: int

    @classmethod
    def of(cls, settings):
        fleet = settings["fleet"]
        vehicles = ["uniform", fleet["size"], fleet["capacity"]]
        if fleet["file"] or fleet["types"]:
            vehicles = ["file", fleet["capacity"]] if fleet["file"] else ["mix", fleet["types"]]
        hours = [settings["demand"]["warm_up_s"], settings["demand"]["end_hour"]]
        rest = [settings["dispatch"]["name"], settings["service"], hours, settings["carry_over"]]
        return cls(json.dumps(vehicles), json.dumps(rest), settings["seed"])


def held(folder):
    return {(Simulation.of(run.settings), day) for run in load(folder).runs for day in run.days}


def days_of(runs):
    return [day for run in runs for day in run.days]


def rates_of(settings):
    return json.dumps([settings["costs"], settings["fares"]])


def check_asked_rows(folder, scenarios):
    """Each scenario of a `run` has its row: its settings and rates, on just its days."""
    rows = {
        (Simulation.of(runs[0].settings), rates_of(runs[0].settings)): days_of(runs)
        for runs in runs_by_scenario(load(folder).runs).values()
    }
    for settings in scenarios:
        days = settings["demand"]["days"] or DAYS
        assert rows[Simulation.of(settings), rates_of(settings)] == days


def check_nothing_lost(before, after, named, days):
    """A valid run may go only if the command has named its scenario, at any seed, on other days."""
    for simulation, day in before - after:
        assert simulation._replace(seed=0) in named, f"lost {simulation} on {day}"
        assert {other for same, other in before if same == simulation} != set(days), simulation


def simulate_afresh(folder, fresh):
    """One command that asks a new folder for just the rows that `folder` claims to hold."""
    scenarios = []
    for runs in runs_by_scenario(load(folder).runs).values():
        settings = runs[0].settings | {"output_dir": str(fresh)}
        days = list(map(date.fromisoformat, days_of(runs)))
        scenarios.append(
            Settings.model_validate(settings | {"demand": settings["demand"] | {"days": days}})
        )
    assert not run_study(scenarios, COMPOSER.defaults_for, RunOptions(False, quiet=True)).failures


def figures(folder):
    summary = pd.read_parquet(folder / "summary.parquet").set_index("scenario").sort_index()
    # The days asked for may be written in two ways; `days` and the figures tell those covered.
    return summary.drop(
        columns=[name for name in summary if "seconds" in name or name == "demand.days"]
    )


def check_sizing(folder, fresh):
    """A sizing that is still shown is true of runs simulated afresh."""
    if not (folder / "sizing.parquet").exists():
        return
    shutil.copy(folder / "sizing.parquet", fresh)
    rows = figures(fresh)
    for found in pd.read_parquet(fresh / "sizing.parquet").dropna(subset="fleet_size").itertuples():
        first = rows.loc[found.scenario]
        seeds = rows[rows["group"] == first["group"]].set_index("seed")
        rate = seeds.loc[range(first["seed"], first["seed"] + found.seeds), "service_rate"].mean()
        assert first["fleet_size"] == found.fleet_size
        assert (
            rate == pytest.approx(found.service_rate) and rate >= found.target_service_rate - 1e-9
        )


def headlines(folder):
    return [(answer.sentence, answer.remarks) for answer in find_answers(Study(load(folder)))]


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEQUENCES", 3))))
def test_a_folder_equals_a_fresh_one_after_any_commands(tmp_path, seed):
    desk, inputs = Desk(tmp_path, seed), {}
    for step in range(COMMANDS):
        overrides, is_size, only = desk.next_command()
        print("size" if is_size else "run", *overrides, f"{only=}", desk.versions)
        scenarios = COMPOSER.swept_scenarios(overrides)
        command = size_fleets if is_size else run_study
        assert not command(scenarios, COMPOSER.defaults_for, RunOptions(False, only, True)).failures

        asked, now = [one.model_dump(mode="json") for one in scenarios], held(desk.folder)
        days = asked[0]["demand"]["days"] or DAYS
        named = {Simulation.of(settings)._replace(seed=0) for settings in asked}
        if is_size:  # it names each size that it takes in
            rests = {simulation.rest for simulation in named}
            named = {one._replace(seed=0) for one, day in now if one.rest in rests and day in days}
        else:
            check_asked_rows(desk.folder, asked)
        if not only:
            valid = {run for run, used in inputs.items() if used == desk.inputs_of(run[0])}
            check_nothing_lost(valid, now, named, days)
        inputs = {run: desk.inputs_of(run[0]) for run in now}

        fresh = tmp_path / f"fresh{step}"
        simulate_afresh(desk.folder, fresh)
        pd.testing.assert_frame_equal(figures(desk.folder), figures(fresh))
        check_sizing(desk.folder, fresh)
        assert headlines(desk.folder) == headlines(fresh)
