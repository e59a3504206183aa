"""Copies of the inputs that make a result folder readable and auditable by itself."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from fleetstudy.demand.reading.sources import zones_source
from fleetstudy.errors import FleetstudyError
from fleetstudy.results.store.folder import ZONES, Store
from fleetstudy.study.messages import notify
from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.planner import Planner, processed


class InputExporter:
    """Writes the roads, the zones, the travel times that runs use, and the rows left out."""

    def __init__(self, store: Store, planner: Planner) -> None:
        self._store, self._planner = store, planner
        self._periods: set[str] = set()
        self._zones = _named_zones(planner)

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
            if self._zones:
                store.copy_in(self._zones, ZONES)
            else:
                (store.folder / ZONES).unlink(missing_ok=True)
        times = pd.concat(network.edges_table(p).assign(period=p) for p in sorted(periods))
        columns = ["period", "source", "target", "travel_time_s"]
        store.write_table("network/edge_times.parquet", times[columns])
        self._periods = periods


def _named_zones(planner: Planner) -> Path | None:
    settings = planner.first
    is_asked_for = settings.study.zones or settings.study.zone_name
    if not (is_asked_for or zones_source(settings.data)):
        return None
    # Imported late: a study without zones should not wait for their readers to load.
    from fleetstudy.demand.reading.places.named_zones import prepare_named_zones

    try:
        return prepare_named_zones(settings, planner.network, planner.trips, processed(settings))
    except FleetstudyError as error:
        if is_asked_for:
            raise
        notify(f"WARNING: The report's maps use squares in place of data.zones. {error}")
        return None
