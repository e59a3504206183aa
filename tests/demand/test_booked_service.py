"""The synthetic booked service, from its files to audited records."""

import pandas as pd
import pytest

from fleetstudy.results.audit import audit
from tests.cases import run
from tests.study.commands import CHECKOUT

EXAMPLE = CHECKOUT / "examples" / "booked_service"


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(CHECKOUT)


def test_the_records_keep_what_the_file_asks(tmp_path):
    limits = [f"service.area={EXAMPLE}/area.geojson", f"service.stops={EXAMPLE}/stops.txt"]
    limits += ["service.max_walk_m=1200", "service.area_hours=[8,17]", "demand.on_demand=false"]
    requests = run(tmp_path / "out", "study=booked", *limits).requests()
    assert audit(tmp_path / "out").ok
    requests = requests.set_index(requests["source_id"].astype(int)).sort_index()
    rows = pd.read_csv(EXAMPLE / "trips.csv", index_col="id")
    booked, due = (
        (pd.to_datetime(rows[column]) - pd.Timestamp("2024-03-05")).dt.total_seconds()
        for column in ("booked_at", "latest_dropoff")
    )
    assert requests["booked_s"].fillna(0).tolist() == booked.fillna(0).tolist()
    assert requests["wheelchairs"].tolist() == rows["wheelchairs"].tolist()
    in_the_east = (rows["origin"] % 9 == 0) | (rows["destination"] % 9 == 0)
    assert (requests["outcome"] == "outside_area").tolist() == in_the_east.tolist()
    assert (requests["outcome"] == "outside_hours").any()
    rides = requests[requests["outcome"] == "served"]
    assert rides["arrive_by"].any() and rides["wheelchairs"].any() and rides["walk_m"].any()
    assert not (rides["dropoff_s"] + rides["walk_from_s"] > due[rides.index]).any()
    at_door = rides["wheelchairs"] > 0
    assert (rides["pickup_node"] == rides["origin"])[at_door].all()
    assert (rides["pickup_node"] % 2 == 1)[~at_door].all()
