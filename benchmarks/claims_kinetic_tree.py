"""Is the kinetic tree faster than brute force, branch and bound and the MIP?

    python benchmarks/claims_kinetic_tree.py [overrides, such as data.root=...]

Each compiled scheduler runs the same requests. The MIP is too slow for that: it solves a sample of
the slack-time tree's problems, and must reach the same optimum.
"""

import sys
import tempfile
from collections import Counter
from time import process_time
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import fleetstudy
from fleetstudy.dispatch.kinetic_tree import dispatcher
from fleetstudy.dispatch.kinetic_tree.mip import MipScheduler
from fleetstudy.dispatch.kinetic_tree.scheduler import Offers, Scheduler
from fleetstudy.model.state import World
from fleetstudy.results.audit import audit
from fleetstudy.routing.visits import Ask

BASE = [
    *(
        "data=manhattan",
        "demand.days=[2016-03-22]",
        "demand.start_hour=18",
        "demand.end_hour=18.25",
    ),
    *("demand.scale=0.5", "fleet.size=500", "dispatch=kinetic_tree"),
]
PAPER = ["service.max_wait_s=600", "service.max_detour=0.2", "service.max_delay_s=7200"]
CASES = {
    "10 min, 20%, 4 trips": [*PAPER, "dispatch.max_active_trips=4"],
    "10 min, 20%, 6 trips": [*PAPER, "dispatch.max_active_trips=6", "fleet.capacity=6"],
    "default limits, 4 seats": [],
    "default limits, 10 seats": ["fleet.capacity=10"],
    "10 min, 10 seats, 50 vehicles": [
        *("service.max_wait_s=600", "fleet.capacity=10", "fleet.size=50", "demand.scale=0.06")
    ],
}
SCHEDULERS = {
    **{variant: f"dispatch.variant={variant}" for variant in ("basic", "slack", "hotspot")},
    **{name: f"dispatch.scheduler={name}" for name in ("branch_and_bound", "brute_force")},
}
MIP_EVERY = 40  # requests


class Timed(Scheduler):
    """Adds another scheduler's CPU time to `totals`."""

    def __init__(self, inner: Scheduler, totals: Any, with_mip: bool) -> None:
        self._inner, self._totals, self.most_stops = inner, totals, inner.most_stops
        self._mip = MipScheduler("highs", 10_000) if with_mip else None
        self._random = np.random.default_rng(0)

    def offers(self, world: World, vehicles: np.ndarray, ask: Ask) -> Offers:
        started = process_time()
        offers = self._inner.offers(world, vehicles, ask)
        self._totals.update(seconds=process_time() - started, vehicles=len(vehicles))
        if self._mip and len(vehicles) and ask.request % MIP_EVERY == 0:
            index, started = self._random.integers(len(vehicles)), process_time()
            [end] = self._mip.offers(world, vehicles[[index]], ask).ends
            self._totals.update(mip_seconds=process_time() - started, mip_vehicles=1)
            self._totals["mip_differs"] += end != offers.ends[index]
        return offers

    def accept(self, world: World, vehicle: int, ask: Ask, route: np.ndarray) -> None:
        started = process_time()
        self._inner.accept(world, vehicle, ask, route)
        self._totals["seconds"] += process_time() - started
        self._totals["budgets_hit"] = self._inner.budgets_hit


def measure(overrides: list[str], with_mip: bool = False) -> tuple[pd.Series, Any]:
    totals: Any = Counter()
    make = dispatcher.make_scheduler
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.object(dispatcher, "make_scheduler", lambda *a: Timed(make(*a), totals, with_mip)),
    ):
        results = fleetstudy.run(overrides, output_dir=folder, workers=1, report=False, quiet=True)
        if breaches := audit(results.folder).breaches:
            sys.exit("\n".join(breaches))
        return results.summary.iloc[0], totals


def main(own: list[str]) -> None:
    for name in ("slack", "brute_force"):  # load the compiled code before any timing
        measure([*BASE, *own, SCHEDULERS[name], "demand.scale=0.02"])
    for case, limits in CASES.items():
        rows = {}
        for name, choice in SCHEDULERS.items():
            summary, totals = measure([*BASE, *limits, *own, choice], with_mip=name == "slack")
            rows[name] = {
                "us_a_vehicle": 1e6 * totals["seconds"] / totals["vehicles"],
                "us_a_request": 1e6 * totals["seconds"] / summary["requests"],
                "served_%": 100 * summary["service_rate"],
                "km": summary["total_km"],
                "budgets_hit": totals["budgets_hit"],
            }
            if sampled := totals["mip_vehicles"]:
                mip = (
                    f"mip: {1e6 * totals['mip_seconds'] / sampled:.0f} us a vehicle; "
                    f"{totals['mip_differs']} of {sampled} answers differ from the tree's"
                )
        print(f"\n{case}: {summary['requests']} requests")
        print(pd.DataFrame(rows).T.round(1).to_string(), mip, sep="\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
