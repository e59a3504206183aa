"""Small networks for the tests, and a plain way to read a prepared one."""

from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from fleetstudy.config import load_settings
from fleetstudy.network.prepare import prepare_network

SHARED = Path(__file__).parents[3] / "shared" / "data"
needs_real_data = pytest.mark.skipif(not SHARED.is_dir(), reason="the real data is absent")

# A thousandth of a degree of latitude.
STEP_M = 111.195
NODES = "node_id,lat,lon\n1,50.000,8\n2,50.001,8\n3,50.002,8\n"


@cache
def _defaults():
    return load_settings([]).network


def prepare(source, tmp_path, **settings):
    return prepare_network(source, _defaults().model_copy(update=settings), tmp_path / "processed")


def write_files(tmp_path, **texts):
    folder = tmp_path / "roads"
    folder.mkdir(exist_ok=True)
    for name, text in texts.items():
        text = text.to_csv(index=False) if isinstance(text, pd.DataFrame) else text
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def from_tables(tmp_path, edges, nodes=NODES, **settings):
    return prepare(write_files(tmp_path, nodes=nodes, edges=edges), tmp_path, **settings)


def edge_values(network, column="travel_time_s", period=None):
    return network.edges_table(period).set_index(["source", "target"])[column].to_dict()
