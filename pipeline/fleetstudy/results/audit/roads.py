"""Fastest paths over the stored edges, by SciPy's Dijkstra."""

from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.store.parquet import read_table
from fleetstudy.units import TICKS_PER_S

# An edge weighs ticks * _TICK + metres, so one search finds the least time and, among the paths
# that take it, the least length. Whole metres would be too coarse, and float64 has room to spare.
_TICK = float(1 << 23)
_EARTH_RADIUS_M = 6_371_008.8
_MAX_TABLE_NODES = 5000  # 200 MB
_BATCH_CELLS = 4_000_000
_MAX_REMEMBERED_PAIRS = 4_000_000


class Roads:
    """The stored network. Answers are kept from one run to the next, in bounded memory."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "network"
        self._ids = read_table(self._folder / "nodes.parquet", ["node_id"])["node_id"]
        self._count = len(self._ids)
        self._lengths = self._edges("edges.parquet", "length_m").groupby("pair")["length_m"].min()
        self._table_period: str | None = None
        self._table = np.empty((0, 0))
        self._table_has_row = np.empty(0, bool)
        self._remembered: dict[str, pd.Series] = {}

    @cached_property
    def points(self) -> np.ndarray:
        """Each node in space, in metres. Over a walk, a chord is as long as its arc."""
        degrees = read_table(self._folder / "nodes.parquet", ["lat", "lon"]).to_pandas()
        lat, lon = np.radians(degrees.to_numpy(float)).T
        on_equator = np.exp(1j * lon) * np.cos(lat)
        return _EARTH_RADIUS_M * np.column_stack([on_equator.real, on_equator.imag, np.sin(lat)])

    def indices(self, ids: pa.ChunkedArray) -> np.ndarray:
        """Positions of node ids; -1 for null or unknown."""
        return pc.index_in(ids, value_set=self._ids.combine_chunks()).fill_null(-1).to_numpy()

    def indices_of_text(self, ids: list[str | None]) -> list[int]:
        known = self._ids.cast(pa.string()).combine_chunks()
        return pc.index_in(pa.array(ids, pa.string()), value_set=known).fill_null(-1).to_pylist()

    def fastest(
        self, period: str, sources: np.ndarray, targets: np.ndarray, claimed: np.ndarray, reuse: str
    ) -> tuple[np.ndarray, np.ndarray]:
        """Ticks and km of fastest paths. Ticks may be infinite where they exceed `claimed`.

        `reuse` says what is worth keeping: whole "rows", these "pairs", or "nothing".
        """
        if reuse == "rows" and self._count <= _MAX_TABLE_NODES:
            weights = self._from_table(period, sources, targets)
        elif reuse == "nothing":
            weights = self._search(period, sources, targets, claimed)
        else:
            weights = self._from_pairs(period, sources, targets, claimed)
        ticks = np.floor(weights / _TICK)
        with np.errstate(invalid="ignore"):
            return ticks, (weights - ticks * _TICK) / 1000

    def longest_km(
        self, period: str, sources: np.ndarray, targets: np.ndarray, ticks: np.ndarray
    ) -> np.ndarray:
        """The greatest length among the fastest paths, which take `ticks`."""
        return (ticks * _TICK - self._search(period, sources, targets, ticks, longest=True)) / 1000

    def km_to_nearest(self, nodes: np.ndarray) -> np.ndarray:
        """From every node to one of these, by the shortest way. No path can be shorter."""
        if not len(nodes):
            return np.full(self._count, np.inf)
        sources, targets = np.divmod(self._lengths.index.to_numpy(), self._count)
        ends = targets.astype(np.int32), sources.astype(np.int32)
        backward = csr_array((self._lengths.to_numpy() / 1000, ends), (self._count,) * 2)
        return dijkstra(backward, indices=np.unique(nodes), min_only=True)

    def mean_speed_kmh(self, period: str) -> float:
        """Of driving every edge once."""
        edges = self._edges("edge_times.parquet", "travel_time_s", [("period", "==", period)])
        seconds = edges.groupby("pair")["travel_time_s"].min().sum()
        return 3.6 * self._lengths.sum() / seconds if seconds else 0.0

    def _edges(self, name: str, value: str, filters: list | None = None) -> pd.DataFrame:
        edges = read_table(self._folder / name, ["source", "target", value], filters)
        sources, targets = self.indices(edges["source"]), self.indices(edges["target"])
        values = edges[value].to_numpy()
        if (sources < 0).any() or (targets < 0).any() or not (values >= 0).all():
            raise FleetstudyError(f"{self._folder / name} has an unknown node or a bad {value}.")
        return pd.DataFrame(
            {"pair": sources.astype(np.int64) * self._count + targets, value: values}
        )

    def _graph(self, period: str, longest: bool = False) -> csr_array:
        edges = self._edges("edge_times.parquet", "travel_time_s", [("period", "==", period)])
        if edges.empty and len(self._lengths):
            raise FleetstudyError(f"network/edge_times.parquet lacks the period {period!r}.")
        times = edges.groupby("pair")["travel_time_s"].min()
        metres = self._lengths.reindex(times.index, fill_value=0)
        weights = np.rint(times * TICKS_PER_S) * _TICK + (-metres if longest else metres)
        ends = [end.astype(np.int32) for end in np.divmod(times.index.to_numpy(), self._count)]
        # Stored zeros stay edges in a sparse graph.
        return csr_array((weights.clip(lower=0).to_numpy(), tuple(ends)), (self._count,) * 2)

    def _from_table(self, period: str, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        if period != self._table_period:
            self._table = np.empty((self._count, self._count))
            self._table_has_row = np.zeros(self._count, bool)
            self._table_period = period
        missing = np.unique(sources[~self._table_has_row[sources]])
        if len(missing):
            graph, step = self._graph(period), _BATCH_CELLS // self._count
            for first in range(0, len(missing), step):
                batch = missing[first : first + step]
                self._table[batch] = dijkstra(graph, indices=batch)
            self._table_has_row[missing] = True
        return self._table[sources, targets]

    def _from_pairs(
        self, period: str, sources: np.ndarray, targets: np.ndarray, claimed: np.ndarray
    ) -> np.ndarray:
        pairs = sources.astype(np.int64) * self._count + targets
        known = self._remembered.get(period, pd.Series(index=pairs[:0], dtype="float64"))
        weights = known.reindex(pairs).to_numpy(copy=True)
        new = np.isnan(weights)
        weights[new] = self._search(period, sources[new], targets[new], claimed[new])
        if sum(map(len, self._remembered.values())) < _MAX_REMEMBERED_PAIRS:
            new &= np.isfinite(weights)
            found = pd.Series(weights[new], pairs[new]).groupby(level=0).first()
            self._remembered[period] = pd.concat([known, found])
        return weights

    def _search(
        self,
        period: str,
        sources: np.ndarray,
        targets: np.ndarray,
        claimed: np.ndarray,
        longest: bool = False,
    ) -> np.ndarray:
        """Search from each source only as far as its longest claim, like ones together."""
        weights = np.empty(len(sources))
        if not len(sources):
            return weights
        graph = self._graph(period, longest)
        reach = pd.Series(claimed).clip(lower=0).groupby(sources).max().sort_values()
        ranks = reach.index.get_indexer(sources)
        order = np.argsort(ranks)
        step = max(1, min(128, _BATCH_CELLS // self._count))
        starts = np.searchsorted(ranks[order], np.arange(0, len(reach) + step, step))
        for number, first in enumerate(range(0, len(reach), step)):
            batch = reach.iloc[first : first + step]
            limit = (batch.iloc[-1] + 1) * _TICK
            found = dijkstra(graph, indices=batch.index.to_numpy(), limit=limit)
            rows = order[starts[number] : starts[number + 1]]
            weights[rows] = found[ranks[rows] - first, targets[rows]]
        return weights
