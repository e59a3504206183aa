"""A mixed fleet's stored tables, altered and sealed again, must not pass."""

import json
import shutil

import pandas as pd
import pytest

from fleetstudy.caching import file_checksum
from fleetstudy.results.audit import audit
from tests.cases import grid, run

TYPES = "{car:{count:2,capacity:4},van:{count:1,capacity:8,shift_start_hour:7,shift_end_hour:9}}"
FILE = (
    "name,type,seats,count,node,start,end\nc,car,4,2,3,,\nv,van,8,,1,7:00,9:00\nv,,,,,9:30,11:00\n"
)


@pytest.fixture(scope="module", params=["types", "file"])
def original(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    (folder / "fleet.csv").write_text(FILE)
    fleet = f"fleet.types={TYPES}" if request.param == "types" else f"fleet.file={folder}/fleet.csv"
    results = run(folder / "out", grid(), fleet, "demand.start_hour=8", "demand.end_hour=10")
    assert audit(results.folder).breaches == []
    return results.folder


@pytest.mark.parametrize(
    ("table", "row", "column", "value"),
    [
        ("vehicles", 0, "capacity", 8),
        ("vehicles", 2, "capacity", 7),
        ("vehicles", 2, "type", "car"),
        ("vehicles", 2, "shift_start_s", 0.0),
        ("vehicles", 2, "shift_end_s", 80_000.0),
        ("vehicles", 0, "shift_end_s", 80_000.0),
        ("shifts", 2, "end_s", 33_000.0),
        ("shifts", 0, "start_s", 60.0),
        ("windows", 3, "vehicles_idle", 999),
        ("windows", 3, "occupancy_1", 999),
    ],
)
def test_altered_seats_types_and_shifts_are_breaches(original, tmp_path, table, row, column, value):
    folder = shutil.copytree(original, tmp_path / "out")
    (folder / "summary.parquet").unlink()  # it would give some of these away
    (path,), (sealed,) = folder.glob(f"{table}/*"), folder.glob("runs/*")
    rows = pd.read_parquet(path)
    rows.loc[row, column] = value
    rows.to_parquet(path)
    manifest = json.loads(sealed.read_text())
    manifest["files"][f"{table}/{path.name}"] = file_checksum(path)
    sealed.write_text(json.dumps(manifest))
    (breach,) = audit(folder).breaches
    assert "[fleet]" in breach
