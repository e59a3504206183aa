"""Which open requests are matched in a window."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import kernel
from fleetstudy.dispatch.rtv.edges import RequestEdges
from fleetstudy.model.state import NONE, Fleet, is_dropoff, request_of


class Standing(NamedTuple):
    """Per request."""

    is_committed: np.ndarray  # bool: promised, with no other vehicle left
    pool_row: np.ndarray  # NONE unless it is in the pool
    edge_row: np.ndarray  # where its vehicles were last listed, or NONE


def new_standing(count: int) -> Standing:
    return Standing(np.zeros(count, bool), *np.full((2, count), NONE, np.int32))


@kernel
def fill_pool(
    fleet: Fleet, open_requests: np.ndarray, limit: int, standing: Standing, last_pool: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The new pool, with the last `limit` of each vehicle's promises, and each one's `edge_row`."""
    pool_row = standing.pool_row
    for request in last_pool:
        pool_row[request] = NONE
    for request in open_requests:
        pool_row[request] = NONE if standing.is_committed[request] else 0
    for vehicle in range(len(fleet.node)):
        promises = 0
        for position in range(fleet.stop_count[vehicle] - 1, -1, -1):
            stop = fleet.stops[vehicle, position]
            if not is_dropoff(stop) and pool_row[request_of(stop)] != NONE:
                promises += 1
                pool_row[request_of(stop)] = NONE if promises > limit else 0
    pool, last_rows = np.empty(len(open_requests), np.int32), np.empty(len(open_requests), np.int32)
    count = 0
    for request in open_requests:
        if pool_row[request] != NONE:
            pool[count], last_rows[count] = request, standing.edge_row[request]
            pool_row[request] = count
            count += 1
    for request in last_pool:
        standing.edge_row[request] = NONE
    return pool[:count], last_rows[:count]


@kernel
def commit_unrivalled(
    pool: np.ndarray, links: RequestEdges, standing: Standing, fleet_size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Take promised requests with no other vehicle out of the pool, and remember the others' edges.

    Returns the rows that stay, and the vehicles of those that go.
    """
    kept, vehicles = np.empty(len(pool), np.int32), np.empty(len(pool), np.int32)
    is_listed, count, changed = np.zeros(fleet_size, np.int32), 0, 0
    for row in range(len(pool)):
        request = pool[row]
        if links.own[row] != NONE and not links.lists[row].count:
            standing.is_committed[request], standing.pool_row[request] = True, NONE
            vehicles[changed] = links.own[row]
            changed += not is_listed[links.own[row]]
            is_listed[links.own[row]] = True
        else:
            kept[count], standing.pool_row[request], standing.edge_row[request] = row, count, row
            count += 1
    return kept[:count], vehicles[:changed]
