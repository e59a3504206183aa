"""The best assignment on the vehicle-trip graph, whose trips may overlap.

`values[taxi, trip]` is positive where the taxi can take the trip; `trips` lists their requests.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import connected_components

from fleetstudy.dispatch.set_packing import Column, pack_by_ilp


class Assignment(NamedTuple):
    pairs: list[tuple[int, int]]  # taxi, trip
    is_proven: bool  # otherwise the node limit ended the search, and this is the best found


def solve_by_ilp(
    values: np.ndarray, trips: list[list[int]], solver: str, node_limit: int | None
) -> Assignment:
    edges = [(taxi, trip) for taxi, trip in np.argwhere(values > 0).tolist()]
    columns = [Column(taxi, tuple(trips[trip]), values[taxi, trip]) for taxi, trip in edges]
    packing = pack_by_ilp(columns, solver, node_limit)
    return Assignment([edges[index] for index in packing.chosen], packing.is_proven)


def branch_and_bound(
    values: np.ndarray, trips: list[list[int]], node_limit: int | None
) -> Assignment:
    """The paper's Algorithm 5, on each connected part of the graph, each with `node_limit`."""
    usable = np.flatnonzero(values.any(axis=0))
    if not len(usable):
        return Assignment([], True)
    sizes = [len(trips[trip]) for trip in usable]
    _, rows = np.unique(np.concatenate([trips[trip] for trip in usable]), return_inverse=True)
    members = csr_array((np.ones(len(rows)), (np.repeat(np.arange(len(usable)), sizes), rows)))
    links = csr_array(values[:, usable].T)
    both = block_array([[links, members]], format="csr")
    _, part_of = connected_components(block_array([[None, both], [both.T, None]]), directed=False)
    pairs, is_proven = [], True
    for part in np.unique(part_of[: len(usable)]):
        own = np.flatnonzero(part_of[: len(usable)] == part)
        taxis, columns = np.flatnonzero(values[:, usable[own]].any(axis=1)), usable[own]
        found = _Search(values[np.ix_(taxis, columns)], members[own]).run(node_limit)
        pairs += [(int(taxis[taxi]), int(columns[trip])) for taxi, trip in found.pairs]
        is_proven &= found.is_proven
    return Assignment(pairs, is_proven)


class _Search:
    """Depth first. A node is the set of trips still allowed."""

    def __init__(self, values: np.ndarray, members: csr_array) -> None:
        self._values, self._members = values, members
        self._requests = [set(row) for row in np.split(members.indices, members.indptr[1:-1])]
        self._leader = np.array([min(requests) for requests in self._requests])
        self._share = values.max(axis=0) / np.diff(members.indptr)
        self._by_request = members.T.tocsr()

    def run(self, node_limit: int | None) -> Assignment:
        best: list[tuple[int, int]] = []
        most, nodes = 0.0, 0
        pending = [np.ones(self._values.shape[1], bool)]
        while pending and nodes != node_limit:
            allowed, nodes = pending.pop(), nodes + 1
            relaxed = self._relax(np.flatnonzero(allowed))
            # Values are whole numbers, so a better solution is better by at least one.
            if min(self._value(relaxed), self._bound_by_requests(allowed)) < most + 0.5:
                continue
            kept, clashing = self._without_clashes(relaxed)
            if self._value(kept) > most:
                best, most = kept, self._value(kept)
            if clashing is not None:
                without, with_it = allowed.copy(), allowed & ~self._overlapping(clashing)
                without[clashing], with_it[clashing] = False, True
                pending += [without, with_it]
        return Assignment(best, not pending)

    def _value(self, pairs: list[tuple[int, int]]) -> float:
        return sum(self._values[pair] for pair in pairs)

    def _relax(self, trips: np.ndarray) -> list[tuple[int, int]]:
        """The best assignment in which trips may overlap, but for their first requests."""
        trips = trips[np.argsort(self._leader[trips], kind="stable")]
        bounds = np.flatnonzero(np.diff(self._leader[trips], prepend=-1, append=-1))
        table = np.maximum.reduceat(self._values[:, trips], bounds[:-1], axis=1)
        pairs = []
        for taxi, column in zip(*linear_sum_assignment(table, maximize=True), strict=True):
            if table[taxi, column]:
                led = trips[bounds[column] : bounds[column + 1]]
                pairs.append((taxi, led[self._values[taxi, led].argmax()]))
        return pairs

    def _bound_by_requests(self, allowed: np.ndarray) -> float:
        """No request brings more than its equal share of the best edge of one of its trips."""
        index = self._by_request
        shares = (self._share * allowed)[index.indices]
        return np.maximum.reduceat(shares, index.indptr[:-1][np.diff(index.indptr) > 0]).sum()

    def _without_clashes(
        self, pairs: list[tuple[int, int]]
    ) -> tuple[list[tuple[int, int]], int | None]:
        """Keep pairs by falling value where they fit. Also, the first trip that shut one out."""
        kept, clashing = [], None
        holder: dict[int, int] = {}
        for taxi, trip in sorted(pairs, key=lambda pair: -self._values[pair]):
            shared = self._requests[trip] & holder.keys()
            if not shared:
                kept.append((taxi, trip))
                holder |= dict.fromkeys(self._requests[trip], trip)
            elif clashing is None:
                clashing = holder[min(shared)]
        return kept, clashing

    def _overlapping(self, trip: int) -> np.ndarray:
        index, found = self._by_request, np.zeros(len(self._requests), bool)
        for request in self._requests[trip]:
            found[index.indices[index.indptr[request] : index.indptr[request + 1]]] = True
        return found
