from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import shortest_path

from fleetstudy.report.maps import StreetMap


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
