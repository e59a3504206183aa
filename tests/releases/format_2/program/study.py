"""A user's program, written against commit f8c234c. It must keep working: never edit it.

Run it in a folder that holds inputs/. It prints what it found, as JSON.
"""

import json

import fleetstudy
from fleetstudy.dispatch.insertion import InsertionDispatcher
from fleetstudy.model.dispatcher import FEATURES, Decision
from fleetstudy.model.method import View
from fleetstudy.rebalance.reactive import ReactiveRebalancer
from fleetstudy.results.fares import request_fares

CITY = [
    *("data=custom", "data.network=inputs/roads", "data.trips=inputs/trips.csv", "workers=1"),
    *("fleet.file=inputs/vehicles.csv", "service.max_wait_s=1200", "window_s=300"),
]
calls = {"review": 0, "rebalance": 0}


class Planner(InsertionDispatcher):
    honours = FEATURES

    def review(self, view: View) -> Decision:
        calls["review"] += 1
        return super().review(view)


class Mover(ReactiveRebalancer):
    def rebalance(self, view, free, unassigned):
        calls["rebalance"] += 1
        return super().rebalance(view, free, unassigned)


own = {"dispatch.target": "__main__.Planner", "rebalance.target": "__main__.Mover"}
results = fleetstudy.run(
    CITY, "dispatch=plugin", "rebalance=reactive", own, output_dir="own", report=False, quiet=True
)
name = results.scenarios[0]
requests, legs = results.requests(name), results.legs(name)
print(json.dumps({
    "calls": calls,
    "windows": len(results.windows(name)),
    "served": int(results.summary["served"].sum()),
    "booked": int(requests["booked_s"].notna().sum()),
    "shifts": len(results.shifts(name)),
    "breaks": len(results.breaks(name)),
    "km": round(legs["km"].sum(), 1),
    "fares": round(request_fares(requests, legs, results.runs[0].settings)["fare"].sum(), 2),
}))
