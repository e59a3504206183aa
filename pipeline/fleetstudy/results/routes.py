"""The streets that each leg took, found again on the stored network.

A leg records only its ends. It is a fastest path under the travel times at its start, and among
equally fast ones a vehicle always takes a node's first edge, so the path can be had exactly.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.projection import is_local
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.parquet import read_table
from fleetstudy.units import TICKS_PER_S

_BATCH_CELLS = 4_000_000
_LEAST_TICKS = 2.0**-10  # keeps a path from circling on edges of no time; sums stay exact


class Routes(NamedTuple):
    """The points of many legs. Leg `i` has those from `first[i]` up to `first[i + 1]`."""

    first: np.ndarray
    leg: np.ndarray
    node: np.ndarray  # a row of `Streets.nodes`
    time_s: np.ndarray  # when it was passed, on the clock of the leg's `start_s`
    edge: np.ndarray  # the row of `Streets.edges` that led to it; -1 at a leg's start


class Streets:
    """A result folder's network. `edges` has a row a direction, with rows of `nodes` as ends."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "network"
        self.nodes = read_table(self._folder / "nodes.parquet").to_pandas()
        self._ids = pd.Index(self.nodes["node_id"])
        edges = self._read_edges("edges.parquet").reset_index()
        self.edges = edges.sort_values("source", kind="stable", ignore_index=True)
        self._head = self.edges["target"].to_numpy(np.int32)
        nodes = np.arange(len(self.nodes) + 1)
        self._first_edge = np.searchsorted(self.edges["source"], nodes).astype(np.int32)

    @property
    def has_coordinates(self) -> bool:
        places = self.nodes[["lat", "lon"]].astype(float)
        return bool(np.isfinite(places).all(axis=None) and (places.nunique() > 1).any())

    @property
    def is_on_the_globe(self) -> bool:
        """Whether its latitudes and longitudes find anything on a map."""
        return self.has_coordinates and not is_local(*self.nodes[["lon", "lat"]].mean())

    def require_coordinates(self, product: str) -> None:
        if not self.has_coordinates:
            raise FleetstudyError(
                f"{self._folder / 'nodes.parquet'} does not say where the nodes lie, so {product} "
                "cannot be made. Give each node of data.network its lat and lon, or x and y with "
                "data.network_crs=local, and run the study again."
            )

    def positions(self, ids: Any) -> np.ndarray:
        """The rows of `nodes` with these ids."""
        rows = self._ids.get_indexer(ids)
        if (rows < 0).any():
            raise self._misfit(f"lacks the node {np.asarray(ids)[rows < 0][0]}")
        return rows

    def routes(self, run: Run, legs: pd.DataFrame) -> Routes:
        """For any of a run's legs, with `day`, `from_node`, `to_node`, `start_s` and `end_s`."""
        sources, targets = self.positions(legs["from_node"]), self.positions(legs["to_node"])
        start_s = legs["start_s"].to_numpy(float)
        duration_s = legs["end_s"].to_numpy(float) - start_s
        steps = [(np.arange(len(legs)), np.full(len(legs), -1), np.zeros(len(legs)))]
        for period, rows in _by_period(run, legs):
            walk = self._walk(self._ticks(period), sources[rows], targets[rows], duration_s[rows])
            steps += [(rows[own], edge, share) for own, edge, share in walk]
        leg, edge, share = (np.concatenate(column) for column in zip(*steps, strict=True))
        order = np.argsort(leg, kind="stable")
        leg, edge = leg[order], edge[order]
        node = sources[leg]
        node[edge >= 0] = self._head[edge[edge >= 0]]
        first = np.searchsorted(leg, np.arange(len(legs) + 1))
        return Routes(first, leg, node, start_s[leg] + share[order] * duration_s[leg], edge)

    def times_around(
        self, run: Run, time_s: float, target: int, source: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Seconds from each node to `target`, and from `source` to each, at one moment's speeds.

        The moment is on the clock of the run's first day.
        """
        [(period, _)] = _by_period(run, pd.DataFrame({"day": run.days[:1], "start_s": time_s}))
        graph = csr_array(
            (self._ticks(period), self._head, self._first_edge), (len(self.nodes),) * 2
        )
        inward, outward = dijkstra(graph.T, indices=target), dijkstra(graph, indices=source)
        return inward.round() / TICKS_PER_S, outward.round() / TICKS_PER_S

    def km_to(self, targets: Any) -> np.ndarray:
        """From each node to the nearest of some, by the shortest way."""
        return dijkstra(self._km().T, indices=targets, min_only=True)

    def km_from(self, source: int) -> np.ndarray:
        return dijkstra(self._km(), indices=source)

    def _km(self) -> csr_array:
        km = self.edges["length_m"].to_numpy(float) / 1000
        return csr_array((km, self._head, self._first_edge), (len(self.nodes),) * 2)

    def _walk(
        self, ticks: np.ndarray, sources: np.ndarray, targets: np.ndarray, duration_s: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Step by step: the legs under way, the edge of each, and the share of its time gone."""
        for legs, rows, to_go in self._times_to_go(ticks, sources, targets, duration_s):
            node = sources[legs]
            whole = to_go[rows, node]
            while (goes_on := node != targets[legs]).any():
                legs, rows, node, whole = (values[goes_on] for values in (legs, rows, node, whole))
                edge, left, wrong = self._first_edge[node], to_go[rows, node], np.arange(len(node))
                while len(wrong):
                    by_edge = ticks[edge[wrong]] + to_go[rows[wrong], self._head[edge[wrong]]]
                    wrong = wrong[by_edge != left[wrong]]
                    edge[wrong] += 1
                node = self._head[edge]
                yield legs, edge, 1 - to_go[rows, node] / whole

    def _times_to_go(
        self, ticks: np.ndarray, sources: np.ndarray, targets: np.ndarray, duration_s: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Batches of legs, each leg's row in a table, and that table of ticks to its target."""
        count = len(self.nodes)
        backwards = csr_array((ticks, self._head, self._first_edge), (count, count)).T.tocsr()
        # A search need go only as far as its longest leg, so like ones share a batch.
        reach = pd.Series(duration_s * TICKS_PER_S + 1).groupby(targets).max().sort_values()
        size = max(1, _BATCH_CELLS // count)
        batches, rows = np.divmod(reach.index.get_indexer(targets), size)
        for batch, legs in _groups(batches):
            own = reach.iloc[batch * size : (batch + 1) * size]
            to_go = dijkstra(backwards, indices=own.index.to_numpy(), limit=max(own.iloc[-1], 0))
            if np.isinf(to_go[rows[legs], sources[legs]]).any():
                raise self._misfit("has no path as fast as a recorded leg")
            yield legs, rows[legs], to_go

    def _ticks(self, period: str) -> np.ndarray:
        times = self._read_edges("edge_times.parquet", [("period", "==", period)])["travel_time_s"]
        seconds = times.reindex(pd.MultiIndex.from_frame(self.edges[["source", "target"]]))
        if seconds.isna().any():
            raise self._misfit(f"lacks travel times for the period {period!r}")
        return np.maximum(np.rint(seconds.to_numpy() * TICKS_PER_S), _LEAST_TICKS)

    def _read_edges(self, name: str, filters: Any = None) -> pd.DataFrame:
        edges = read_table(self._folder / name, filters=filters).to_pandas()
        ends = {end: self.positions(edges[end]) for end in ("source", "target")}
        return edges.assign(**ends).groupby(list(ends), sort=False).min(numeric_only=True)

    def _misfit(self, fault: str) -> FleetstudyError:
        return FleetstudyError(f"{self._folder} {fault}. Run the study again to replace it.")


def _groups(keys: np.ndarray) -> Iterator[tuple[Any, np.ndarray]]:
    yield from pd.Series(keys).groupby(keys).indices.items()


def _by_period(run: Run, legs: pd.DataFrame) -> Iterator[tuple[str, np.ndarray]]:
    """The legs that start under each set of travel times."""
    periods = run.manifest["periods"]
    by_hour = [name for day in run.days[:-1] for name in periods[day][:24]] + periods[run.days[-1]]
    eve = run.manifest["periods_before"] if run.warm_up_s else by_hour[:1] * 24
    names, codes = np.unique(eve + by_hour, return_inverse=True)
    days = pd.Index(run.days).get_indexer(legs["day"])
    hours = 24 * (days + 1) + (legs["start_s"].to_numpy(float) // 3600).astype(int)
    for code, rows in _groups(codes[hours.clip(0, len(codes) - 1)]):
        yield str(names[code]), rows
