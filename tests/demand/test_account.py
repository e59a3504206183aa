"""What the user is told was understood."""

import subprocess
import sys

from tests.cases import grid
from tests.demand.city import BY_NODE
from tests.demand.test_zones import write_zones, zone_trips


def test_files_of_one_schema_share_an_account(prepare, tmp_path):
    header = "time,from,to,max_wait_min,fare\n"
    (tmp_path / "a.csv").write_text(f"{header}2024-03-04 07:10:01,100,101,5,9\n")
    (tmp_path / "b.csv").write_text(f"{header}2024-03-05 21:45:01,100,102,5,9\n,100,101,5,9\n")
    (tmp_path / "c.csv").write_text(f"{BY_NODE}2024-03-04 09:00:01,100,101\n")
    first, second = prepare(tmp_path / "*.csv").accounts
    assert (first.kind, first.source, second.source) == ("trips", "a.csv, b.csv", "c.csv")
    assert first.read["max_wait_min"] == "longest wait, in minutes"
    assert first.read["from"] == "origin, a node id" and first.passed_over == ["fare"]
    assert (first.rows_used, first.left_out) == (2, {"missing_time": 1})
    assert (second.rows_used, second.left_out) == (1, {})
    assert "2 days from 2024-03-04 to 2024-03-05, between 07:10 and 21:45" in first.facts[0]


def test_zones_have_an_account(prepare, tmp_path):
    zones = write_zones(tmp_path / "z.gpkg", "EPSG:2263")
    account = prepare(zone_trips((1, 2)), zones=zones).accounts[-1]
    assert (account.kind, account.source, account.rows_used) == ("zones", "z.gpkg", 5)
    assert account.read["LocationID"] == "zone id" and account.passed_over == ["size"]
    assert "Long Island (ftUS)" in account.read["geometry"]
    assert account.facts == ["3 of 4 zones reach the network, with 1 to 4 nodes each."]


def test_preparing_compiles_nothing(tmp_path):
    script = (
        "import sys, numba.core.dispatcher as d; d.Dispatcher.compile = None;"
        "from fleetstudy.cli import main; sys.exit(main())"
    )
    command = [
        sys.executable,
        "-c",
        script,
        "prepare",
        "trips",
        *grid(),
        f"processed_dir={tmp_path}",
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0 and "12" in done.stdout + done.stderr, done.stderr
