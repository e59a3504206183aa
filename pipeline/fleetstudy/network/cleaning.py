"""From a graph as read to one on which every node reaches every other."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.accounting import count_cuts
from fleetstudy.network.graph import MEAN, RoadGraph
from fleetstudy.network.limits import MAX_EDGE_S, MAX_EDGES, MAX_NODES, check_size
from fleetstudy.network.stopping import kept_stops, kept_zones

_HILBERT_BITS = 16


def clean_graph(graph: RoadGraph, name: str) -> RoadGraph:
    """Keep the largest strongly connected part, with one edge for each ordered pair of nodes.

    Nodes follow a Hilbert curve, so that near nodes share cache lines, and edges are sorted by
    source, then target. The result does not depend on the order of the input's rows.
    """
    check_size(name, "nodes", len(graph.node_ids), MAX_NODES)
    check_size(name, "directed edges", len(graph.source), MAX_EDGES)
    is_loop = graph.source == graph.target
    nodes = largest_strong_part(graph.node_ids, graph.source, graph.target)
    if len(nodes) < 2:
        hints = "".join(f" {warning}" for warning in graph.account.warnings if "one-way" in warning)
        raise FleetstudyError(
            f"{name}: no two nodes can be reached from each other by the roads that cars may use."
            f"{hints or ' Check for missing edges and wrong directions.'}"
        )
    curve = _hilbert_position(graph.lat[nodes], graph.lon[nodes])
    nodes = nodes[np.lexsort((graph.node_ids[nodes], curve))]
    position = np.full(len(graph.node_ids), -1, np.int32)
    position[nodes] = np.arange(len(nodes))
    source, target = position[graph.source], position[graph.target]

    inside = np.flatnonzero((source >= 0) & (target >= 0) & ~is_loop)
    sort_keys = (graph.length_m, graph.seconds[MEAN], target, source)
    edges = inside[np.lexsort([key[inside] for key in sort_keys])]
    is_fastest = np.r_[True, (np.diff(source[edges]) != 0) | (np.diff(target[edges]) != 0)]
    edges = edges[is_fastest]

    _check_times(graph, edges, name)

    notes: dict[str, int | str] = {
        "nodes_read": len(graph.node_ids),
        "nodes_kept": len(nodes),
        "nodes_outside_largest_part": len(graph.node_ids) - len(nodes),
        "edges_read": len(source),
        "edges_kept": len(edges),
        "edges_outside_largest_part": len(source) - len(inside) - int(is_loop.sum()),
        "self_loops": int(is_loop.sum()),
        "slower_parallel_edges": len(inside) - len(edges),
        "some_nodes_cut": ", ".join(map(str, np.sort(graph.node_ids[position < 0])[:5])),
        **graph.notes,
    }
    count_cuts(graph, nodes, edges, inside)
    can_stop = kept_stops(graph, nodes, inside)
    return replace(
        graph,
        node_ids=graph.node_ids[nodes],
        lat=graph.lat[nodes],
        lon=graph.lon[nodes],
        source=source[edges],
        target=target[edges],
        length_m=graph.length_m[edges],
        seconds={period: seconds[edges] for period, seconds in graph.seconds.items()},
        notes={key: value for key, value in notes.items() if value},
        can_stop=can_stop,
        zones=kept_zones(graph, nodes),
        is_centroid=None if graph.is_centroid is None else graph.is_centroid[nodes],
        no_stopping=None,
        edge_rows=None,
    )


def _check_times(graph: RoadGraph, edges: np.ndarray, name: str) -> None:
    for seconds in graph.seconds.values():
        edge = edges[seconds[edges].argmax()]
        if not seconds[edge] <= MAX_EDGE_S:
            source, target = graph.node_ids[[graph.source[edge], graph.target[edge]]]
            raise FleetstudyError(
                f"{name}: the edge from {source} to {target} takes {seconds[edge]:,.0f} s, which "
                "is over a day. Check its length and speed, and the coordinates of its nodes."
            )


def largest_strong_part(node_ids: np.ndarray, source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The positions of the most nodes that can all reach each other."""
    count = len(node_ids)
    if count == 0:
        return np.empty(0, np.int64)
    links = csr_array((np.ones(len(source)), (source, target)), (count, count))
    _, part = connected_components(links, connection="strong")
    size = np.bincount(part)[part]
    in_a_largest = np.flatnonzero(size == size.max())
    lowest_id = in_a_largest[np.argmin(node_ids[in_a_largest])]
    return np.flatnonzero(part == part[lowest_id])


def _hilbert_position(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    north = lat - lat.min()
    east = (lon - lon.min()) * np.cos(np.radians(lat.min()))
    last = (1 << _HILBERT_BITS) - 1
    scale = last / max(north.max(), east.max(), 1e-9)
    x, y = (east * scale).astype(np.int64), (north * scale).astype(np.int64)
    position = np.zeros(len(x), np.int64)
    for bit in reversed(range(_HILBERT_BITS)):
        right, upper = (x >> bit) & 1, (y >> bit) & 1
        position = 4 * position + ((3 * right) ^ upper)
        # The curve enters the two lower quadrants turned; turn the points to match.
        mirror = last * (right & (1 - upper))
        x, y = np.where(upper, x, y ^ mirror), np.where(upper, y, x ^ mirror)
    return position
