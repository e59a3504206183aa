"""Small networks for the tests, and a plain way to read a prepared one."""

import re
import shlex
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from fleetstudy.config import Composer
from fleetstudy.errors import FleetstudyError
from fleetstudy.network.prepare import prepare_network

SHARED = Path(__file__).parents[3] / "shared" / "data"
needs_real_data = pytest.mark.skipif(not SHARED.is_dir(), reason="the real data is absent")

# A thousandth of a degree of latitude.
STEP_M = 111.195
NODES = "node_id,lat,lon\n1,50.000,8\n2,50.001,8\n3,50.002,8\n"


@cache
def _composer():
    return Composer()


@cache
def _settings(*overrides):
    return _composer().settings(overrides)


def prepare(source, tmp_path, *overrides, **changes):
    settings = _settings(*overrides)
    roads, crs = settings.network.model_copy(update=changes), settings.data.network_crs
    return prepare_network(source, roads, tmp_path / "processed", crs)


def refusal(source, tmp_path, *overrides):
    with pytest.raises(FleetstudyError) as caught:
        prepare(source, tmp_path, *overrides)
    return str(caught.value)


def advice(message):
    """Each choice of settings that a message offers, as a shell would split it."""
    setting = r"""(?:"(?:network|data)\.[^"]+"|(?:network|data)\.[\w.]+=[^\s;]+)"""
    return [shlex.split(run) for run in re.findall(rf"{setting}(?: {setting})*", message)]


def warnings(network):
    return "\n".join(warning for account in network.accounts for warning in account.warnings)


def facts(network):
    return "\n".join(fact for account in network.accounts for fact in account.facts)


def write_files(tmp_path, **texts):
    folder = tmp_path / "roads"
    folder.mkdir(exist_ok=True)
    for name, text in texts.items():
        text = text.to_csv(index=False) if isinstance(text, pd.DataFrame) else text
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def from_tables(tmp_path, edges, nodes=NODES, *overrides, **changes):
    return prepare(write_files(tmp_path, nodes=nodes, edges=edges), tmp_path, *overrides, **changes)


def edge_values(network, column="travel_time_s", period=None):
    return network.edges_table(period).set_index(["source", "target"])[column].to_dict()
