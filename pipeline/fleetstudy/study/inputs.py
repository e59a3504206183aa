"""Copies of the inputs that make a result folder readable and auditable by itself."""

from collections.abc import Iterable

import pandas as pd

from fleetstudy.results.store import Store
from fleetstudy.study.plan import Planner, Unit


def export_inputs(store: Store, planner: Planner, units: Iterable[Unit]) -> None:
    """Write the roads, the travel times of every period that the units use, and rows left out."""
    store.write_table("network/nodes.parquet", planner.network.nodes_table())
    store.write_table("network/edges.parquet", planner.network.edges_table())
    store.copy_in(planner.trips.left_out_path, "left_out.parquet")
    networks = {
        unit.network.period(day, hour): unit.network
        for unit in units
        for day in unit.days
        for hour in range(48)
    }
    times = pd.concat(
        networks[period].edges_table(period).assign(period=period) for period in sorted(networks)
    )
    columns = ["period", "source", "target", "travel_time_s"]
    store.write_table("network/edge_times.parquet", times[columns])
