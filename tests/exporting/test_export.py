import csv
import json
import re
import sqlite3
from contextlib import closing

import openpyxl
import pandas as pd
import pytest

import fleetstudy
from fleetstudy.cli import main
from fleetstudy.exporting import workbook
from fleetstudy.exporting.headers import header
from fleetstudy.fleet.vehicles import roster_of
from fleetstudy.report.tables import write_tables
from fleetstudy.report.text_tables import to_csv
from fleetstudy.results.store import vehicle_blocks
from fleetstudy.settings.fleet import FleetSettings
from tests.results.booked import Booked
from tests.results.worked import Worked, default_settings
from tests.stored import DAYS, FORMULA, MARKUP, RICH

pyogrio = pytest.importorskip("pyogrio")
shapely = pytest.importorskip("shapely")

NAMES = ["format_1", "format_2", "service"]


@pytest.fixture(scope="module")
def exported(stored):
    for folder in stored.values():
        for kind in ("gpkg", "xlsx"):
            assert main(["export", str(folder), "--to", str(folder / f"out.{kind}")]) == 0
    return stored


@pytest.fixture(scope="module")
def sheets_of(exported):
    return {name: pd.read_excel(folder / "out.xlsx", None) for name, folder in exported.items()}


def layer(folder, name):
    """As GDAL reads it, with its shapes."""
    meta, rows = pyogrio.read_arrow(folder / "out.gpkg", layer=name)
    table = rows.to_pandas()
    return table.assign(shape=shapely.from_wkb(table.pop(meta["geometry_name"])))


def assert_totals(table, column, expected, key="scenario"):
    totals = table.groupby(key)[column].sum().reindex(expected.index, fill_value=0)
    assert totals.to_numpy(float) == pytest.approx(expected.to_numpy(float))


def summary_of(folder):
    """The file that the run itself wrote."""
    summary = pd.read_parquet(folder / "summary.parquet").set_index("scenario")
    return summary.loc[fleetstudy.load(folder).scenarios]


def test_the_service_has_every_feature(exported):
    results = fleetstudy.load(exported["service"])
    requests = results.requests()
    assert sorted(len(run.days) for run in results.runs) == [1, 1, 2]
    assert requests.query("outcome == 'served'")["warm_up"].any() and len(results.breaks())
    assert requests["walk_m"].any() and requests["arrive_by"].any()
    assert requests["dropoff_s"].max() > 86_400


def test_a_leg_that_is_shared_with_the_warm_up_counts_in_part(tmp_path):
    case = Worked()
    case.settings["demand"] |= {"start_hour": 5 / 3600, "warm_up_s": 5}
    case.requests[0]["warm_up"] = True  # rides from b to d, and from c on with request 1
    [manifest] = case.write(tmp_path).glob("runs/*")
    manifest.write_text(
        json.dumps(json.loads(manifest.read_text()) | {"periods_before": ["mean"] * 24})
    )
    tables = fleetstudy.export_tables(tmp_path)
    routes = tables["routes"].query("vehicle_id == 0")[["from_node", "km", "warm_up_km"]]
    assert routes.to_numpy().tolist() == [["a", 0.5, 0], ["c", 0.25, 0.25], ["d", 0.5, 0]]
    assert tables["streets"].set_index(["from_node", "to_node"]).at[("c", "d"), "riders"] == 1
    assert tables["run_sheets"]["km"].sum() == tables["summary"]["total_km"].item() == 2.75


@pytest.mark.parametrize("name", NAMES)
def test_the_layers_read_back_with_the_summarys_totals(exported, name):
    folder = exported[name]
    summary, requests = summary_of(folder), layer(folder, "requests").assign(requests=1)
    places = ["areas", "zones"] if name == "service" else ["areas"]
    for table in [requests, *(layer(folder, own) for own in places)]:
        assert_totals(table, "requests", summary["requests"])
        assert_totals(table, "served", summary["served"])
    assert_totals(requests.query("served == 1"), "passengers", summary["riders_served"])
    waits = requests.groupby("scenario")["wait_s"].mean()[summary.index]
    assert waits.to_numpy() == pytest.approx(summary["mean_wait_s"].to_numpy())
    routes, streets = layer(folder, "routes"), layer(folder, "streets")
    assert_totals(routes, "km", summary["total_km"])
    assert_totals(routes.query("onboard == 0"), "km", summary["empty_km"])
    assert_totals(streets, "km", summary["total_km"])
    assert_totals(streets, "empty_km", summary["empty_km"])
    rider_km = (routes["km"] * routes["onboard"]).groupby(routes["scenario"]).sum()
    assert_totals(streets, "rider_km", rider_km)
    assert_totals(streets.eval("own = riders * length_m / 1000"), "own", rider_km)


@pytest.mark.parametrize("name", NAMES)
def test_the_sheets_read_back_with_the_summarys_totals(exported, sheets_of, name):
    summary = summary_of(exported[name])
    now = fleetstudy.load(exported[name]).summary.set_index("scenario")  # format 1 has no hours
    sheets = sheets_of[name]
    money = summary["currency"].iloc[0]
    rides = sheets["Run sheets"].assign(one=1).query("Event == 'pick-up'")
    rides = rides[rides["Warm up"] != True] if "Warm up" in rides else rides  # noqa: E712
    for sheet, column, expected in [
        *((sheet, "Requests", summary["requests"]) for sheet in ("Summary", "Days", "Hours")),
        *((sheet, "Served (requests)", summary["served"]) for sheet in ("Days", "Hours", "Costs")),
        *((sheet, "Distance (km)", summary["total_km"]) for sheet in ("Costs", "Run sheets")),
        ("Summary", "Service rate (share)", summary["service_rate"]),
        ("Costs", f"Cost per day ({money})", summary["cost_per_day"]),
        ("Roster", "Paid hours (h)", now["vehicle_hours"] * now["days"]),
    ]:
        assert_totals(sheets[sheet], column, expected, "Scenario")
    assert_totals(rides, "one", summary["served"], "Scenario")
    assert_totals(rides, "Passengers", summary["riders_served"], "Scenario")


def test_shapes_lie_on_the_network(exported):
    folder = exported["service"]
    results = fleetstudy.load(folder)
    places = results.nodes().set_index("node_id")[["lon", "lat"]]
    node_at = {tuple(point): node for node, point in zip(places.index, places.values, strict=True)}
    lengths = results.edges().set_index(["source", "target"])["length_m"].to_dict()
    for leg in layer(folder, "routes").itertuples():
        nodes = [node_at[point] for point in leg.shape.coords]
        assert (nodes[0], nodes[-1]) == (leg.from_node, leg.to_node)
        metres = sum(lengths[pair] for pair in zip(nodes, nodes[1:], strict=False))
        assert metres / 1000 == pytest.approx(leg.km + leg.warm_up_km)
    requests = layer(folder, "requests")
    assert [node_at[point.coords[0]] for point in requests["shape"]] == requests["origin"].tolist()
    for area in layer(folder, "areas").itertuples():
        own = requests.loc[requests["scenario"] == area.scenario, "shape"]
        nudged = shapely.transform(own.to_numpy(), lambda points: points + 1e-9)
        assert shapely.contains(area.shape, nudged).sum() == area.requests
    assert pyogrio.read_info(folder / "out.gpkg", layer="zones")["crs"] == "EPSG:4326"


@pytest.mark.parametrize("name", NAMES)
def test_a_run_sheet_follows_its_vehicle(sheets_of, name):
    sheets = sheets_of[name]["Run sheets"]
    assert sheets["On board (riders)"].min() == 0
    assert not (sheets["Set off"] > sheets["Time"]).any()
    before = sheets.groupby(["Scenario", "Day", "Vehicle id"])[["Time", "Node"]].shift()
    assert not (sheets["Time"] < before["Time"]).any()
    assert sheets.loc[(sheets["Node"] - before["Node"]).abs() > 0, "Set off"].notna().all()


def test_a_night_shift_is_listed_once_on_the_day_that_it_starts(sheets_of):
    sheets = sheets_of["service"]["Run sheets"]
    own = sheets[(sheets["Vehicle"] == MARKUP) & sheets["Event"].str.startswith("shift")]
    assert own["Day"].tolist() == ([DAYS[0]] * 2 + [DAYS[1]] * 2) * 2
    assert own["Time"].dt.strftime("%d %H").tolist() == ["05 20", "06 03", "06 20", "07 03"] * 2


def test_a_worked_day_gives_the_run_sheet_on_paper(tmp_path):
    sheet = fleetstudy.export_tables(Booked().write(tmp_path))["run_sheets"]
    seconds = (sheet["time"] - pd.Timestamp("2024-05-06")).dt.total_seconds()
    assert list(
        zip(seconds, *(sheet[n] for n in ("event", "node", "onboard", "km")), strict=True)
    ) == [
        (0, "shift starts", "a", 0, 0),
        (200, "pick-up", "b", 1, 0.5),
        (290, "pick-up", "c", 2, 0.5),
        (360, "drop-off", "d", 1, 0.5),
        (450, "drop-off", "e", 0, 0.5),
        (1000, "break", "e", 0, 0),
        (1300, "pick-up", "e", 1, 0),
        (1500, "drop-off", "c", 0, 1),
        (3000, "back at the depot", "a", 0, 1),
        (3000, "shift ends", "a", 0, 0),
    ]


def test_one_day_has_the_totals_of_that_day(exported):
    tables = fleetstudy.export_tables(exported["service"], scenario=2, day=DAYS[1])
    days = tables["days"].set_index("scenario")
    assert set(days["day"]) == {DAYS[1]} == set(tables["run_sheets"]["day"])
    for name, column in [("hours", "requests"), ("areas", "requests"), ("requests", "served")]:
        assert_totals(tables[name], column, days[column])
    assert_totals(tables["streets"], "km", days["total_km"])
    assert_totals(tables["roster"], "paid_hours", days["vehicle_hours"])


def test_blocks_of_vehicles_change_nothing(exported, monkeypatch):
    tables = fleetstudy.export_tables(exported["service"], scenario=2)
    whole = {name: tables[name] for name in ("run_sheets", "requests", "routes")}
    monkeypatch.setattr(vehicle_blocks, "BLOCK_ROWS", 150)
    assert len(vehicle_blocks.blocks_of(tables.selection.runs()[0])) > 1
    for name, table in whole.items():
        keys = ["day", "request_id" if name == "requests" else "vehicle_id"]
        first, second = (
            own.sort_values(keys, kind="stable", ignore_index=True) for own in (table, tables[name])
        )
        pd.testing.assert_frame_equal(first, second)


def test_names_stay_text(exported):
    folder = exported["service"]
    book = openpyxl.load_workbook(folder / "out.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert {FORMULA, MARKUP, RICH, "007"} <= {cell.value for cell in cells}
    with closing(sqlite3.connect(folder / "out.gpkg")) as database:
        rows = database.execute("SELECT source_id, vehicle FROM requests").fetchall()
    for column in zip(*rows, strict=True):
        assert {FORMULA, MARKUP} <= set(column)


def test_csv_tables_run_no_formula(exported):
    cells = [
        cell
        for path in write_tables(exported["service"]).glob("*.csv")
        for row in csv.reader(path.read_text(encoding="utf-8").splitlines())
        for cell in row
    ]
    assert f"'{FORMULA}" in cells
    assert not [cell for cell in cells if re.match(r"[=+@]|-\D", cell)]


def test_a_guarded_vehicle_file_reads_back_with_its_names(tmp_path):
    names = [FORMULA, "-7", "-7+1", "@home", "'=quoted", "'plain", MARKUP]
    (tmp_path / "roster.csv").write_text(to_csv(pd.DataFrame({"name": names, "capacity": 4})))
    written = pd.read_csv(tmp_path / "roster.csv")["name"].tolist()
    assert written[:3] == [f"'{FORMULA}", "-7", "'-7+1"]
    fleet = FleetSettings(**default_settings()["fleet"] | {"file": str(tmp_path / "roster.csv")})
    assert roster_of(fleet).vehicles["name"].tolist() == names


def test_every_measure_has_its_unit_and_a_header_of_its_own(exported):
    tables = fleetstudy.export_tables(exported["service"], scenario=1)
    for name in ("summary", "days", "hours", "costs", "roster", "run_sheets"):
        table = tables[name]
        headers = {column: header(column, "EUR").text for column in table}
        assert len(set(headers.values())) == len(headers)
        measures = [c for c in table.select_dtypes(float) if (table[c].dropna() % 1).any()]
        bare = [c for c in measures if not headers[c].endswith(")")]
        assert set(bare) <= {"riders_per_vehicle_hour", "demand_scale"}
    expected = {"km_service_rate": "share", "km_cost": "EUR", "co2_g_per_rider": "g"}
    expected |= {"mean_km_per_vehicle_day": "km", "mean_unserved_direct_s": "s"}
    expected |= {"unserved_outside_hours": "requests"}
    assert {c: header(c, "EUR").text.split("(")[1][:-1] for c in expected} == expected


def test_a_sheet_past_the_row_limit_is_left_out_and_said_to_be(tmp_path, monkeypatch, capsys):
    folder, path = Booked().write(tmp_path), tmp_path / "out.xlsx"
    monkeypatch.setattr("fleetstudy.exporting.tables.SHEETS", ["roster", "run_sheets"])
    monkeypatch.setattr(workbook, "EXCEL_ROWS", 11)  # ten rows and their header
    assert len(pd.read_excel(fleetstudy.export(folder, path), "Run sheets")) == 10
    monkeypatch.setattr(workbook, "EXCEL_ROWS", 10)
    with pytest.warns(UserWarning, match="'Run sheets' is left out"):
        sheets = pd.read_excel(fleetstudy.export(folder, path), None)
    assert "Run sheets" not in sheets and "limit of 10 rows" in sheets["Notes"].iloc[0, 0]
    assert main(["export", str(folder), "--to", str(path)]) == 0
    assert "limit of 10 rows" in capsys.readouterr().out


def test_a_day_on_which_nothing_happens_still_exports(tmp_path):
    case = Worked()
    case.requests, case.legs = [], []
    folder = case.write(tmp_path)
    fleetstudy.export(folder, folder / "out.gpkg")
    assert [len(layer(folder, name)) for name in ("requests", "routes", "streets", "areas")] == [
        0
    ] * 4
    sheet = pd.read_excel(fleetstudy.export(folder, folder / "out.xlsx"), "Run sheets")
    assert sheet["Event"].tolist() == ["shift starts"] * 2
