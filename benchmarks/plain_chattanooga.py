"""Chattanooga's trips and roads as plain tables, which every release reads through `data=custom`.

The trips keep their times, ends and riders, and lose their wheelchairs and dwell times.
"""

from pathlib import Path

import pandas as pd

from fleetstudy.config import load_settings
from fleetstudy.demand.reading.prepare import prepare_trips
from fleetstudy.study.planner import load_network
from fleetstudy.units import TICKS_PER_S

SERVICE = ["fleet.size=12", "fleet.capacity=9", "service.max_wait_s=1800"]


def write_plain_tables(root: str | Path, folder: str | Path, days: int = 30) -> list[str]:
    """Convert the first days of the published files in `root`, and return the overrides.

    These give the service on demand over all those days; `first_days` narrows it.
    """
    folder = Path(folder).resolve()
    settings = load_settings(["data=chattanooga", f"data.root={root}", f"processed_dir={folder}"])
    network = load_network(settings)
    trips = prepare_trips(settings.data, network, folder)
    (folder / "roads").mkdir(exist_ok=True)
    network.nodes_table().to_csv(folder / "roads/nodes.csv", index=False)
    network.edges_table().to_csv(folder / "roads/edges.csv", index=False)
    tables = []
    for day in trips.days[:days]:
        own = trips.trips_of(day)
        columns = {
            "request_time": pd.Timestamp(day) + pd.to_timedelta(own["tick"] // TICKS_PER_S, "s"),
            "origin_node": network.node_ids[own["origin"]],
            "destination_node": network.node_ids[own["destination"]],
            "passengers": own["passengers"],
        }
        tables.append(pd.DataFrame(columns))
    pd.concat(tables).to_csv(folder / "trips.csv", index=False)
    data = ["data=custom", f"data.trips={folder}/trips.csv", f"data.network={folder}/roads"]
    return [*data, "data.time_step_s=0", "data.keep_stray_dates=true", *SERVICE]


def first_days(count: int) -> str:
    """The override for so many days from the data's first."""
    days = pd.date_range("2001-01-01", periods=count).strftime("%Y-%m-%d")
    return f"demand.days=[{','.join(days)}]"
