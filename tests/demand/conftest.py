import itertools

import numpy as np
import pytest

from fleetstudy.config import load_settings
from fleetstudy.demand.reading.prepare import prepare_trips
from fleetstudy.network.prepare import prepare_network
from tests.demand.asking import Planner
from tests.demand.city import data_settings, write_grid


@pytest.fixture(scope="session")
def grid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    return prepare_network(write_grid(folder), load_settings().network, folder / "processed")


@pytest.fixture
def prepare(grid, tmp_path):
    """Prepare trips on the grid, from a path or from the text of a CSV file."""
    numbers = itertools.count()
    (tmp_path / "_done").mkdir()
    np.save(tmp_path / "_done" / "node_ids.npy", grid.node_ids)

    def run(source, **settings):
        if isinstance(source, str):
            text, source = source, tmp_path / f"trips{next(numbers)}.csv"
            source.write_text(text, encoding="utf-8")
        return prepare_trips(data_settings(trips=str(source), **settings), grid, tmp_path / "_done")

    return run


@pytest.fixture
def planner(tmp_path, processed):
    return Planner(tmp_path, processed)
