"""Exports of odd results, and to files that cannot or must not be written."""

import sqlite3
import sys
from contextlib import closing

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fleetstudy
from fleetstudy.cli import main
from fleetstudy.network.projection import Projection
from tests.results.worked import Worked

pytest.importorskip("pyogrio")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--to", "out.csv"], ".gpkg for GIS, or .xlsx"),
        (["--to", "out.xlsx", "--scenario", "other"], "1  worked"),
        (["--to", "out.xlsx", "--day", "6 May"], "from: 2024-05-06"),
        (["--to", "network/nodes.parquet/out.xlsx"], "Cannot write"),
        (["--to", f"{'a' * 300}/out.xlsx"], "Cannot write"),
    ],
)
def test_bad_arguments_get_a_message(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(Worked().write(tmp_path))
    assert main(["export", ".", *arguments]) == 2
    assert message in capsys.readouterr().err


def test_a_failed_export_keeps_the_earlier_file(tmp_path):
    folder = Worked("second").write(Worked("first").write(tmp_path))
    before = fleetstudy.export(folder, folder / "out.gpkg").read_bytes()
    next(folder.glob("legs/second*")).write_bytes(b"damaged")  # met while GDAL writes
    with pytest.raises(fleetstudy.FleetstudyError, match="missing or damaged"):
        fleetstudy.export(folder, folder / "out.gpkg")
    assert (folder / "out.gpkg").read_bytes() == before
    assert not list(folder.glob(".export*"))


def test_a_fleet_of_none_exports(tmp_path):
    case = Worked()
    case.vehicles, case.legs, case.requests = [], [], case.requests[3:]
    sheets = pd.read_excel(fleetstudy.export(case.write(tmp_path), tmp_path / "out.xlsx"), None)
    assert [len(sheets[name]) for name in ("Hours", "Roster", "Run sheets")] == [1, 0, 0]


def test_a_nul_does_not_cut_an_id(tmp_path):
    case = Worked()
    case.requests[0]["source_id"], case.requests[1]["source_id"] = "A\0one", "A\0two"
    folder, ids = case.write(tmp_path), ["A␀one", "A␀two"]
    with closing(sqlite3.connect(fleetstudy.export(folder, folder / "out.gpkg"))) as database:
        assert pd.read_sql("SELECT * FROM requests", database)["source_id"].tolist()[:2] == ids
    sheet = pd.read_excel(fleetstudy.export(folder, folder / "out.xlsx"), "Run sheets")
    assert sheet["Your trip id"].dropna().tolist() == ids * 2
    assert fleetstudy.export_tables(folder)["requests"]["source_id"][0] == "A\0one"


def test_the_users_own_files_are_not_replaced(tmp_path):
    book, layers = tmp_path / "trips.xlsx", tmp_path / "city #1.gpkg"
    openpyxl.Workbook().save(book)
    folder = Worked().write(tmp_path)
    fleetstudy.export(folder, fleetstudy.export(folder, layers))
    with closing(sqlite3.connect(layers, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode=WAL")
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('a', 'b')")
        with pytest.raises(fleetstudy.FleetstudyError, match="open in another program"):
            fleetstudy.export(folder, layers)
    for path in (book, layers):
        before = path.read_bytes()
        with pytest.raises(fleetstudy.FleetstudyError, match="did not export"):
            fleetstudy.export(folder, path)
        assert path.read_bytes() == before


def test_without_the_geo_extra_only_the_map_is_refused(tmp_path, monkeypatch):
    for package in ("shapely", "pyogrio"):
        monkeypatch.setitem(sys.modules, package, None)
    assert fleetstudy.export(Worked().write(tmp_path), tmp_path / "out.xlsx").exists()
    with pytest.raises(fleetstudy.FleetstudyError, match="need the geo extra"):
        fleetstudy.export(tmp_path, tmp_path / "out.gpkg")


def test_plain_x_and_y_do_not_pass_for_places_on_the_globe(tmp_path, capsys):
    nodes = Worked().write(tmp_path) / "network" / "nodes.parquet"
    assert fleetstudy.export_tables(tmp_path)["run_sheets"]["lat"].notna().all()
    lon, lat = Projection("local").to_degrees(500.0 * np.arange(7), np.zeros(7))
    pd.read_parquet(nodes).assign(lat=lat, lon=lon).to_parquet(nodes)
    assert fleetstudy.export_tables(tmp_path)["run_sheets"]["lat"].isna().all()
    assert "from node b to node d" in fleetstudy.explain(tmp_path, request=0)
    assert main(["export", str(tmp_path), "--to", str(tmp_path / "out.gpkg")]) == 0
    assert "plain x and y" in capsys.readouterr().out


def test_nodes_without_coordinates_give_a_workbook_but_no_map(tmp_path):
    folder = Worked().write(tmp_path)
    nodes = folder / "network" / "nodes.parquet"
    pd.read_parquet(nodes).assign(lat=np.nan, lon=np.nan).to_parquet(nodes)
    assert fleetstudy.export(folder, folder / "out.xlsx").exists()
    with pytest.raises(fleetstudy.FleetstudyError, match="where the nodes lie"):
        fleetstudy.export(folder, folder / "out.gpkg")
