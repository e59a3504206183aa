"""Where riders can get in and out of a cleaned network, and the zones of those nodes."""

from collections import Counter

import numpy as np

from fleetstudy.network.graph import RoadGraph


def kept_stops(graph: RoadGraph, nodes: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Whether each of `nodes` lies on one of `edges` that is no motorway and no tunnel."""
    allowed = np.ones(len(graph.node_ids), bool)
    if graph.no_stopping is not None:
        is_centroid = ~allowed if graph.is_centroid is None else graph.is_centroid
        ends = np.array([graph.source[edges], graph.target[edges]])
        has_kerb = ~graph.no_stopping[edges] & ~is_centroid[ends].any(axis=0)
        barred = ends[:, graph.no_stopping[edges]]
        allowed[barred], allowed[ends[:, has_kerb]], allowed[is_centroid] = False, True, True
    if graph.can_stop is not None:
        allowed &= graph.can_stop
    allowed = allowed[nodes]
    if not allowed.any():
        graph.account.warnings.append(
            "No node is on a road where vehicles may stop, so riders get in and out at all of them."
        )
        return ~allowed
    if not allowed.all():
        graph.account.facts.append(
            f"Nodes on a motorway, in a tunnel or otherwise barred to stops: {(~allowed).sum():,}. "
            "To allow stops there, set network.stop_anywhere=true"
        )
    return allowed


def kept_zones(graph: RoadGraph, nodes: np.ndarray) -> np.ndarray | None:
    """The zones of `nodes`. A zone whose nodes were all cut takes their neighbours without one."""
    if graph.zones is None:
        return None
    zones, account = graph.zones.copy(), graph.node_account or graph.account
    is_kept = np.isin(np.arange(len(zones)), nodes)
    lost = np.setdiff1d(zones[zones != ""], zones[nodes])
    here, there = np.r_[graph.source, graph.target], np.r_[graph.target, graph.source]
    leads = np.isin(zones[here], lost) & is_kept[there]
    hand_over(zones, zones[here[leads]], there[leads])
    empty = np.setdiff1d(lost, zones[nodes])
    account.facts.append(f"Zones with a node: {len(set(zones[nodes].tolist()) - {''}):,}.")
    if moved := np.setdiff1d(lost, empty).tolist():
        account.facts.append(
            f"Zones whose nodes were cut, and that take the nodes next to them: {_some(moved)}."
        )
    if len(empty):
        account.warnings.append(
            f"Zones left without a node, as theirs are cut off: {_some(empty.tolist())}."
        )
    return zones[nodes]


def hand_over(zones: np.ndarray, offered: np.ndarray, nodes: np.ndarray) -> None:
    """Give each of `nodes` that has no zone one that it is offered, to the neediest first."""
    offers: dict[int, set[str]] = {}
    for zone, node in zip(offered.tolist(), nodes.tolist(), strict=True):
        if not zones[node]:
            offers.setdefault(node, set()).add(zone)
    given: Counter[str] = Counter()
    for node in sorted(offers, key=lambda node: (len(offers[node]), sorted(offers[node]), node)):
        zones[node] = min(offers[node], key=lambda zone: (given[zone], zone))
        given[str(zones[node])] += 1


def _some(zones: list[str]) -> str:
    return ", ".join(zones[:5]) + (f" and {len(zones) - 5:,} more" if len(zones) > 5 else "")
