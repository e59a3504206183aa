"""Finding the taxis that may reach a request, through an index by cluster."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, kernel
from fleetstudy.model.state import Fleet, World
from fleetstudy.network.times import TravelTimes, travel_time, travel_time_to


class Regions(NamedTuple):
    """The clusters under one set of travel times."""

    cluster: np.ndarray  # per node
    nearby: np.ndarray  # [cluster, rank]: all clusters, in rising order of `least_time`
    least_time: np.ndarray  # [cluster, rank]: no drive from that nearby cluster takes less


class TaxiIndex(NamedTuple):
    """The taxis in cluster c are `taxis[first[c]:first[c + 1]]`, by their time of arrival."""

    regions: Regions
    first: np.ndarray
    taxis: np.ndarray


@kernel
def _least_times(times: TravelTimes, landmarks: np.ndarray, cluster: np.ndarray) -> np.ndarray:
    count = len(landmarks)
    # Streets are one-way, so a cluster has one error from its landmark and another to it.
    outward, inward = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for node, own in enumerate(cluster):
        outward[own] = max(outward[own], travel_time(times, landmarks[own], node))
        inward[own] = max(inward[own], travel_time_to(times, node, landmarks[own]))
    least = np.empty((count, count), np.int32)
    for target in range(count):
        for source in range(count):
            between = travel_time_to(times, landmarks[source], landmarks[target])
            least[target, source] = max(between - outward[source] - inward[target], 0)
    return least


def measure_regions(times: TravelTimes, landmarks: np.ndarray, cluster: np.ndarray) -> Regions:
    least = _least_times(times, landmarks, cluster)
    nearby = np.argsort(least, axis=1, kind="stable").astype(np.int32)
    return Regions(cluster, nearby, np.take_along_axis(least, nearby, axis=1))


def index_taxis(regions: Regions, fleet: Fleet) -> TaxiIndex:
    clusters = regions.cluster[fleet.node]
    taxis = np.lexsort((fleet.ready, clusters)).astype(np.int32)
    first = np.searchsorted(clusters[taxis], np.arange(len(regions.nearby) + 1))
    return TaxiIndex(regions, first.astype(np.int32), taxis)


@hot
def candidate_taxis(
    world: World, index: TaxiIndex, now: int, request: int, found: np.ndarray
) -> int:
    """List taxis, among them all that can be at the request in time; return how many."""
    regions, count = index.regions, 0
    own = regions.cluster[world.requests.origin[request]]
    for rank in range(len(regions.nearby)):
        latest_start = world.requests.latest_pickup[request] - regions.least_time[own, rank]
        if latest_start < now:
            break
        other = regions.nearby[own, rank]
        for place in range(index.first[other], index.first[other + 1]):
            if world.fleet.ready[index.taxis[place]] > latest_start:
                break
            found[count] = index.taxis[place]
            count += 1
    return count
