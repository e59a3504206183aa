from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import shortest_path

from fleetstudy.report.streets import StreetMap


def test_a_drawn_path_is_a_fastest_one():
    random, count = np.random.default_rng(0), 30
    seconds = random.uniform(1, 100, (count, count)) * (random.random((count, count)) < 0.1)
    seconds[np.arange(count), np.arange(count) - 1] = 80  # a ring, so that all are reached
    ids, (source, target) = random.permutation(count) + 100, np.nonzero(seconds)
    nodes = pd.DataFrame({"node_id": ids, "lat": random.random(count), "lon": random.random(count)})
    edges = pd.DataFrame(
        {"source": ids[source], "target": ids[target], "travel_time_s": seconds[source, target]}
    )
    streets = StreetMap(SimpleNamespace(nodes=lambda: nodes, edges=lambda: edges))
    index_at = {tuple(point): index for index, point in enumerate(streets.places.to_numpy())}
    for end, best in enumerate(shortest_path(seconds, indices=0)):
        path = [index_at[tuple(point)] for point in streets.path(ids[0], ids[end])]
        assert (path[0], path[-1]) == (0, end)
        assert sum(seconds[link] for link in pairwise(path)) == pytest.approx(best)


def test_a_large_network_is_thinned_but_still_covers_its_ground():
    side = 150
    row, column = np.divmod(np.arange(side**2), side)
    nodes = pd.DataFrame({"node_id": np.arange(side**2), "lat": row / 1e3, "lon": column / 1e3})
    east, north = np.flatnonzero(column < side - 1), np.flatnonzero(row < side - 1)
    edges = pd.DataFrame(
        {"source": [*east, *north], "target": [*east + 1, *north + side], "travel_time_s": 1.0}
    )
    streets = StreetMap(SimpleNamespace(nodes=lambda: nodes, edges=lambda: edges))
    corner = streets.points.max(axis=0)
    strokes = streets.strokes(np.zeros(2), corner)
    assert 5000 < strokes.starts.sum() <= 20_000 < len(edges)
    assert strokes.points.max(axis=0) == pytest.approx(corner, rel=0.02)
