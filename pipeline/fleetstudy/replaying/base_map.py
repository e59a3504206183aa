"""The streets behind the vehicles, in metres east and north."""

import numpy as np
import pandas as pd

from fleetstudy.results.metrics.areas import to_km
from fleetstudy.results.routes import Streets

_MOST_STREETS = 200_000
_MAIN_SHARE = 0.15
_LEAST_VIEW_M = 500


class BaseMap:
    """The part of a network around some busy nodes, with nodes numbered anew."""

    def __init__(self, streets: Streets, busy: np.ndarray, also: np.ndarray) -> None:
        self._metres = 1000 * to_km(streets.nodes).to_numpy()
        self._busy = self._metres[busy] if len(busy) else self._metres
        self._streets = self._nearest_streets(streets.edges)
        self._is_kept = np.zeros(len(self._metres), bool)
        for nodes in (busy, also, self._streets["a"], self._streets["b"]):
            self._is_kept[nodes] = True
        self._numbers = self._is_kept.cumsum() - 1

    def box(self, left_out: float = 0) -> dict[str, list[float]]:
        """Around the busy nodes, but for a share of them on each side."""
        low, high = np.quantile(self._busy, [left_out, 1 - left_out], axis=0)
        size = np.maximum(high - low, _LEAST_VIEW_M)
        return {"centre": ((low + high) / 2).tolist(), "size": size.tolist()}

    def numbers(self, nodes: np.ndarray | pd.Series) -> np.ndarray:
        return self._numbers[nodes]

    def nodes(self) -> dict[str, np.ndarray]:
        x, y = self._metres[self._is_kept].T
        return {"x": x, "y": y}

    def streets(self) -> dict[str, np.ndarray]:
        """The fastest are `main`, and are drawn bolder."""
        speed = self._streets["speed"]
        is_main = speed > max(speed.quantile(1 - _MAIN_SHARE), 1.1 * speed.median())
        ends = {end: self.numbers(self._streets[end]) for end in "ab"}
        return ends | {"main": is_main.to_numpy()}

    def _nearest_streets(self, edges: pd.DataFrame) -> pd.DataFrame:
        """One line for both directions. Of too many, the far and then the slow are left out."""
        a, b = np.sort(edges[["source", "target"]].to_numpy(), axis=1).T
        speed = edges["length_m"] / edges["travel_time_s"].clip(lower=0.1)
        centre, size = map(np.array, self.box().values())
        beyond = (abs(self._metres[a] - centre) - size / 2).max(axis=1).clip(min=0)
        lines = pd.DataFrame({"a": a, "b": b, "speed": speed, "beyond": beyond})
        lines = lines.sort_values(["beyond", "speed"], ascending=[True, False])
        return lines.drop_duplicates(["a", "b"]).head(_MOST_STREETS).sort_values(["a", "b"])
