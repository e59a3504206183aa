"""Batteries that are too small to simulate: for the way to a charger, or for every trip.

Ways to and from chargers are the shortest, so a battery that could just do is not refused.
"""

import numpy as np
import pandas as pd

from fleetstudy.demand.select import select_requests
from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.chargers import Chargers
from fleetstudy.fleet.depots import NO_NODE, node_indices
from fleetstudy.fleet.roster import Roster
from fleetstudy.network.graph import MEAN
from fleetstudy.network.many_pairs import direct_rides
from fleetstudy.network.prepared import Network
from fleetstudy.study.planned_run import PlannedRun


def check_reach(run: PlannedRun, roster: Roster, chargers: Chargers) -> None:
    """Raises FleetstudyError, naming a vehicle and the battery that it would need."""
    network = run.network
    ends = {end: node_indices(roster, network, end) for end in ("start", "end")}
    vehicles = roster.vehicles.assign(**ends)[roster.is_electric]
    usable = vehicles["battery_kwh"] * (1 - vehicles["reserve_share"])
    vehicles["range_km"] = usable / vehicles["kwh_per_km"]
    to_plug, from_plug = (_km(network, chargers.node, toward) for toward in (True, False))
    # Enough for any ride, were it to go by way of a site.
    if vehicles["range_km"].min() >= 2 * (to_plug.max() + from_plug.max()):
        return
    rides = _rides(run)
    is_anywhere = run.settings.fleet.placement == "uniform" or rides.empty
    drawn = np.arange(network.node_count) if is_anywhere else rides["origin"].unique()
    for (start, depot), own in vehicles.groupby(["start", "end"]):
        weakest = own.loc[own["range_km"].idxmin()]
        starts = drawn if start == NO_NODE else np.array([start])
        farthest = starts[to_plug[starts].argmax()]
        places = {"may start at": farthest} | ({} if depot == NO_NODE else {"returns to": depot})
        for verb, node in places.items():
            if to_plug[node] > weakest["range_km"]:
                raise FleetstudyError(
                    f"{_range_of(weakest)}, and it {verb} node {network.node_ids[node]}, "
                    f"{to_plug[node]:.3g} km from the nearest charger. "
                    f"{_mend(weakest, to_plug[node])}, add a charger there, or base it at one "
                    "with fleet.depot."
                )
    if len(rides):
        _check_trips(run, vehicles, rides, chargers, to_plug)


def _check_trips(
    run: PlannedRun,
    vehicles: pd.DataFrame,
    rides: pd.DataFrame,
    chargers: Chargers,
    to_plug: np.ndarray,
) -> None:
    origins, destinations = (np.array(rides[end], np.int32) for end in ("origin", "destination"))
    roads = run.network.roads(run.network.period(run.days[0], int(run.settings.demand.start_hour)))
    km = direct_rides(*roads, origins, destinations)[1] / 1000 + to_plug[destinations]
    if (vehicles["start"] != NO_NODE).all():
        km += _km(run.network, np.union1d(chargers.node, vehicles["start"]), False)[origins]
    weakest = vehicles.loc[vehicles["range_km"].idxmin()]
    if km.min() > weakest["range_km"]:
        raise FleetstudyError(
            f"{_range_of(weakest)}, too little for any trip: with the way to a charger, the "
            f"shortest takes {km.min():.3g} km and the median {np.median(km):.3g}. "
            f"{_mend(weakest, km.min())}, or check its kwh_per_km."
        )


def _range_of(vehicle: pd.Series) -> str:
    return (
        f"The {vehicle['battery_kwh']:g} kWh of vehicle '{vehicle['name']}' last "
        f"{vehicle['range_km']:.3g} km above the reserve"
    )


def _mend(vehicle: pd.Series, km: float) -> str:
    return (
        f"Raise its battery_kwh well above {vehicle['battery_kwh'] * km / vehicle['range_km']:.3g}"
    )


def _rides(run: PlannedRun) -> pd.DataFrame:
    """The distinct ends of the requests within the service area."""
    demand, seed, ends = run.settings.demand, run.settings.seed, ["origin", "destination"]
    days = (select_requests(run.trips, day, demand, seed)[ends] for day in run.days)
    rides, area = pd.concat(day.drop_duplicates() for day in days), run.coverage.area_nodes
    return rides if area is None else rides[rides.isin(area).all(axis=1)]


def _km(network: Network, nodes: np.ndarray, toward: bool) -> np.ndarray:
    """For every node, the shortest way toward the nearest of `nodes`, or from it."""
    from scipy.sparse import csr_array  # slow to import
    from scipy.sparse.csgraph import dijkstra

    streets, size = network.streets(MEAN), network.node_count
    graph = csr_array((streets.length_m, streets.head, streets.first_edge), (size, size), copy=True)
    return dijkstra(graph.T if toward else graph, indices=np.unique(nodes), min_only=True) / 1000
