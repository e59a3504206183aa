import math
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from fleetstudy.config import load_settings
from fleetstudy.demand.reading.prepare import prepare_trips
from fleetstudy.demand.reading.sources import network_source, trip_files
from fleetstudy.demand.select import select_requests
from fleetstudy.errors import FleetstudyError
from fleetstudy.network.prepare import prepare_network
from fleetstudy.network.snapping import Snapper
from tests.demand.city import BY_NODE, data_settings, position, requests_of

GOOD = "2024-03-04 08:00:01"
A, B = ("{},{}".format(*position(node)) for node in (100, 101))
FAULTS = {
    "malformed_row": f"{GOOD},{A},{B},1,60,no,surplus",
    "missing_time": f",{A},{B},1,60,no",
    "unreadable_time": f"2024-02-30 08:00:00,{A},{B},1,60,no",
    "outside_dates": f"2025-01-01 08:00:00,{A},{B},1,60,no",
    "stray_date": f"2008-12-31 23:59:00,{A},{B},1,60,no",
    "missing_location": f"{GOOD},,,{B},1,60,no",
    "zero_coordinates": f"{GOOD},{A},0,0,1,60,no",
    "unreadable_location": f"{GOOD},here,there,{B},1,60,no",
    "outside_network": f"{GOOD},40.699,-74.0001,{B},1,60,no",
    "same_node": f"{GOOD},{A},{A},1,60,no",
    "bad_passengers": f"{GOOD},{A},{B},-1,60,no",
    "bad_limit": f"{GOOD},{A},{B},1,-60,no",
    "bad_exclusive_flag": f"{GOOD},{A},{B},1,60,perhaps",
}


@pytest.mark.parametrize("block_lines", [4, 1000])
def test_each_row_left_out_is_listed_with_its_line(prepare, monkeypatch, block_lines):
    monkeypatch.setattr("fleetstudy.files.text.BLOCK_LINES", block_lines)
    header = "time,o_lat,o_lon,d_lat,d_lon,passengers,max_wait_s,exclusive"
    lines = ["Our trips", "", header, *[f"{GOOD},{A},{B},1,60,no"] * 20, "", *FAULTS.values()]
    trips = prepare("\n".join(lines), last_day="2024-12-31")
    table = pd.read_parquet(trips.left_out_path)
    assert {row.reason: lines[row.row - 1] for row in table.itertuples()} == FAULTS
    assert set(table["file"]) == {"trips0.csv"}
    assert trips.left_out == dict.fromkeys(FAULTS, 1)
    assert (trips.rows_read, trips.rows_used, len(requests_of(trips))) == (33, 20, 20)
    assert list(map(str, trips.days)) == ["2024-03-04"]


def test_losing_most_rows_warns_and_losing_all_is_an_error(prepare):
    lost, kept = f"{GOOD},100,999\n", f"{GOOD},100,101\n"
    assert not prepare(BY_NODE + lost + kept * 30).warnings
    assert "10% of the rows" in prepare(BY_NODE + lost + kept * 9).warnings[0]
    assert "MORE THAN HALF" in prepare(BY_NODE + lost * 2 + kept).warnings[0]
    with pytest.raises(FleetstudyError, match="None of the 2 rows.*2 unknown_node"):
        prepare(BY_NODE + lost * 2)
    for text in (BY_NODE, ""):
        with pytest.raises(FleetstudyError, match="no trips"):
            prepare(text)


def test_a_small_file_beside_a_big_one_keeps_its_day(prepare, tmp_path):
    (tmp_path / "big.csv").write_text(BY_NODE + f"{GOOD},100,101\n" * 5000)
    (tmp_path / "small.csv").write_text(BY_NODE + "2019-01-01 08:00:01,100,101\n" * 12)
    assert prepare(tmp_path / "*.csv").rows_used == 5012


def test_snapping_equals_a_search_by_great_circles():
    def metres(a, b):
        (p, x), (q, y) = np.radians(a), np.radians(b)
        h = math.sin((p - q) / 2) ** 2 + math.cos(p) * math.cos(q) * math.sin((x - y) / 2) ** 2
        return 2 * 6_371_008.8 * math.asin(math.sqrt(h))

    rng = np.random.default_rng(0)
    nodes, points = (rng.uniform([60, -0.01], [60.01, 0.01], (n, 2)) for n in (30, 200))
    distances = np.array([[metres(point, node) for node in nodes] for point in points])
    expected = np.where(distances.min(1) <= 100, distances.argmin(1), -1)
    assert 40 < (expected < 0).sum() < 160
    assert (Snapper(*nodes.T, 100).snap(*points.T) == expected).all()


def test_stored_trips_follow_content_and_settings(prepare, tmp_path, monkeypatch):
    monkeypatch.setattr("fleetstudy.demand.reading.prepare._BIG_FILE_BYTES", 0)
    path = tmp_path / "a.csv"
    path.write_text(f"{BY_NODE}{GOOD},100,101\n")
    first = prepare(path)
    assert prepare(path) == first == pickle.loads(pickle.dumps(first))
    assert prepare(path, snap_m=50).key != first.key
    next((first.folder / "days").iterdir()).write_bytes(b"damaged")
    assert len(requests_of(prepare(path))) == 1
    path.write_text(f"{BY_NODE}{GOOD},100,102\n")
    assert requests_of(prepare(path))["destination"].tolist() == [102]


def test_the_demo_has_rush_hours_and_is_reopened_without_dask(tmp_path):
    settings = load_settings()
    network = prepare_network(network_source(settings.data), settings.network, tmp_path)
    trips = prepare_trips(settings.data, network, tmp_path)
    assert trips.synthetic and "Synthetic" in trips.label and len(trips.days) == 3
    requests = select_requests(trips, trips.days[0], settings.demand, 0)
    by_hour = (requests["request_s"] // 3600).value_counts()
    assert min(by_hour[8], by_hour[17]) > 3 * by_hour[11] > 10 * by_hour[3]
    script = (
        "import pickle, sys; from fleetstudy.demand.reading.prepare import prepare_trips;"
        "print(prepare_trips(*pickle.load(sys.stdin.buffer)).key, 'dask' in sys.modules)"
    )
    given = pickle.dumps((settings.data, network, tmp_path))
    printed = subprocess.check_output([sys.executable, "-c", script], input=given)
    assert printed.decode().split() == [trips.key, "False"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"name": "manhattan", "root": "absent"}, "fleetstudy fetch manhattan"),
        ({"name": "tlc", "root": "absent", "month": "2024-01"}, "fetch tlc-yellow-2024-01"),
        ({"name": "tlc"}, "data.month"),
        ({"name": "demo", "trips": "mine.csv"}, "data=custom"),
        ({}, "needs data.trips"),
        ({"trips": "absent/*.csv"}, "no file or folder matches"),
    ],
)
def test_missing_data_names_the_mend(settings, message):
    with pytest.raises(FleetstudyError, match=message):
        trip_files(data_settings(**settings))
