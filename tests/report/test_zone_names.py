"""Every polygon of a user's file keeps its nodes, under a name that the user can find."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from fleetstudy.config import load_settings
from fleetstudy.demand.reading.places.named_zones import prepare_named_zones
from fleetstudy.errors import FleetstudyError

pytest.importorskip("pyogrio")
NETWORK = SimpleNamespace(key="row", lon=np.arange(3) + 0.5, lat=np.full(3, 0.5), node_ids="abc")


def nodes_by_name(folder, attributes, *overrides):
    """Of three squares in a row, with a node in each."""
    features = [
        {
            "type": "Feature",
            "properties": {name: values[x] for name, values in attributes.items()},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]],
            },
        }
        for x in range(3)
    ]
    file = folder / "zones.geojson"
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    settings = load_settings([f"study.zones={file}", *overrides])
    zones = pd.read_parquet(prepare_named_zones(settings, NETWORK, None, folder))
    return dict(zip(zones["name"], map("".join, zones["nodes"]), strict=True))


@pytest.mark.parametrize(
    ("attributes", "zones"),
    [
        ({"name": ["東京", "=1+1", "東京"]}, {"東京": "ac", "=1+1": "b"}),
        (
            {"name": [None, "Docks", ""], "code": ["N1", "N2", "N3"]},
            {"Unnamed zone N1": "a", "Docks": "b", "Unnamed zone N3": "c"},
        ),
        ({"name": [None] * 3, "ward": ["X", "Y", "Y"]}, {"X": "a", "Y": "bc"}),
        ({"name": [None] * 3}, {"0": "a", "1": "b", "2": "c"}),
        ({"area": [1, 1, 1], "code": [7, 8, 9]}, {"7": "a", "8": "b", "9": "c"}),
        ({"WD23NM": ["X", "Y", "Z"]}, {"X": "a", "Y": "b", "Z": "c"}),
    ],
)
def test_no_polygon_is_lost_or_renumbered(tmp_path, attributes, zones):
    assert nodes_by_name(tmp_path, attributes) == zones


@pytest.mark.parametrize("overrides", [[], ["study.zone_name=empty"]])
def test_names_that_cannot_be_found_are_asked_for(tmp_path, overrides):
    attributes = {"WD23CD": "123", "WD23NM": "XYZ", "empty": [None] * 3}
    with pytest.raises(FleetstudyError, match=r"study.zone_name to one of .*WD23CD, WD23NM\.$"):
        nodes_by_name(tmp_path, attributes, *overrides)
