"""A user's program, written against commit 31344ca. It must keep working: never edit it.

Run it in a folder that holds inputs/ and program/. It prints what it found, as JSON.
"""

import json
import subprocess
import sys

import pandas as pd

import fleetstudy
import fleetstudy.simulation.state
from fleetstudy.dispatch.base import Decision, Dispatcher, Plans
from fleetstudy.network.times import travel_time
from fleetstudy.reference import PAPER_METRICS, PAPER_TIMES
from fleetstudy.results.fares import request_fares
from fleetstudy.routing.insertion import best_insertion
from fleetstudy.routing.route import STOP, schedule
from fleetstudy.simulation.methods import View

CITY = [
    *("data=custom", "data.network=inputs/grid", "data.trips=inputs/trips.csv", "workers=1"),
    *("demand.start_hour=8", "demand.end_hour=8.5", "demand.days=[2024-03-05]"),
]


class Refuser(Dispatcher):
    requires = {"service.max_detour": None}

    def dispatch(self, view: View) -> Decision:
        self.context.random(1).random()
        assert view.now >= 8 * 36000
        assert (view.world.requests.vehicle[view.open] == fleetstudy.simulation.state.NONE).all()
        return Decision(Plans.of({}))


def command(*words):
    done = subprocess.run([sys.executable, "-m", "fleetstudy", *words], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


results = fleetstudy.run(
    CITY, "dispatch=taxi_queue,rtv", {"fleet.size": 2},
    config_dir="program/conf", output_dir="compared", report=True, only=True, quiet=True, seed=0,
)
served = dict(zip(results.summary["dispatch"], results.summary["served"].tolist()))
name = results.scenarios[0]
fares = request_fares(results.requests(name), results.legs(name), results.runs[0].settings)
results.windows(name), results.vehicles(columns=["name"]), results.nodes(), results.edges()

refuser = {"dispatch.target": "__main__.Refuser"}
refused = fleetstudy.run(CITY, "dispatch=plugin", refuser, output_dir="refused", report=False, quiet=True)
try:
    fleetstudy.run(CITY, "dispatch=plugin", refuser, "service.max_detour=1", output_dir="refused")
except fleetstudy.FleetstudyError as error:
    assert "service.max_detour" in str(error)
else:
    raise AssertionError("a setting that the method cannot honour was accepted")

command("prepare", "trips", *CITY)
command("size", *CITY, "target.service_rate=0.9", "output_dir=sized", "--no-report", "-q")
command("tables", "sized")
command("audit", "compared")

print(json.dumps({
    "served": served,
    "solo_fares": round(fares["solo_fare"].sum(), 2),
    "refuser_served": int(refused.summary["served"].sum()),
    "sized": pd.read_parquet("sized/sizing.parquet")["fleet_size"].tolist(),
    "paper_rows": [len(pd.read_csv(path)) for path in (PAPER_TIMES, PAPER_METRICS)],
}))
