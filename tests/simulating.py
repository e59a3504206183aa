"""Running the simulation in memory, on the demo city or on hand-made requests."""

from collections import defaultdict
from unittest.mock import patch

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetstudy.config import load_settings
from fleetstudy.demand.reading.prepare import prepare_trips
from fleetstudy.network.prepare import prepare_network
from fleetstudy.simulation.checks import check_scenario
from fleetstudy.simulation.days import simulate_days

MORNING = ["demand.start_hour=8", "demand.end_hour=8.5", "fleet.size=60"]


class MemorySink:
    def __init__(self):
        self.parts = defaultdict(list)

    def write(self, table, rows):
        self.parts[table].append(rows)

    def clear(self):
        self.parts.clear()


def simulate(processed, overrides, requests=None):
    """The demo city's first day, or of those carried over; `requests` is its demand."""
    settings = load_settings([*overrides, f"processed_dir={processed}"])
    network = prepare_network(None, settings.network, processed)
    trips = prepare_trips(settings.data, network, processed)
    check_scenario(settings, trips)
    sink, days = MemorySink(), settings.demand.days if settings.carry_over else trips.days[:1]
    if requests is None:
        simulate_days(settings, network, trips, days, sink)
    else:
        with patch("fleetstudy.simulation.days.select_requests", return_value=requests):
            simulate_days(settings, network, trips, days, sink)
    return {name: pa.concat_tables(parts).to_pandas() for name, parts in sink.parts.items()}


def made_requests(times_s, origins, destinations, **columns):
    """Demand as `select_requests` gives it; nodes are indices."""
    unset = {"max_wait_s": np.nan, "max_delay_s": np.nan, "max_ride_s": np.nan}
    return pd.DataFrame(
        {
            "request_id": np.arange(len(times_s)),
            "request_s": np.array(times_s, float),
            "origin": origins,
            "destination": destinations,
            **{"passengers": 1, "exclusive": False, **unset, **columns},
        }
    )


def without_timings(table):
    return table.loc[:, ~table.columns.str.startswith(("seconds_", "cpu_"))]
