"""Copies of the inputs that make a result folder readable and auditable by itself."""

from collections.abc import Iterable

import pandas as pd

from fleetstudy.results.store.folder import Store
from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.planner import Planner


class InputExporter:
    """Writes the roads, the travel times that runs use, and the rows left out."""

    def __init__(self, store: Store, planner: Planner) -> None:
        self._store, self._planner = store, planner
        self._periods: set[str] = set()

    def export(self, runs: Iterable[PlannedRun]) -> None:
        store, network = self._store, self._planner.network
        periods = {
            run.network.period(day, hour)
            for run in runs
            for day in run.days
            for hour in range(-24 if run.settings.demand.warm_up_s else 0, 48)
        }
        if periods <= self._periods:
            return
        if not self._periods:
            store.write_table("network/nodes.parquet", network.nodes_table())
            store.write_table("network/edges.parquet", network.edges_table())
            store.copy_in(self._planner.trips.left_out_path, "left_out.parquet")
        times = pd.concat(network.edges_table(p).assign(period=p) for p in sorted(periods))
        columns = ["period", "source", "target", "travel_time_s"]
        store.write_table("network/edge_times.parquet", times[columns])
        self._periods = periods
