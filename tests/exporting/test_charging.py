import openpyxl
import pandas as pd
import pytest

import fleetstudy
from tests.exporting.test_export import layer
from tests.results.electric import Electric
from tests.results.worked import Worked
from tests.stored import FORMULA, MARKUP


def test_sessions_and_sites_add_up_to_the_summary_and_keep_their_names(tmp_path):
    case = Electric().with_a_second_day()
    case.chargers = [case.chargers[0] | {"site": name} for name in (FORMULA, MARKUP)]
    case.charges[0]["site"], case.charges[1]["site"] = FORMULA, MARKUP
    Worked("no_batteries").write(case.write(tmp_path))
    book = fleetstudy.export(tmp_path, tmp_path / "out.xlsx")
    fleetstudy.export(tmp_path, tmp_path / "out.gpkg")
    sheets = pd.read_excel(book, None)
    for name in ("Summary", "Days", "Sessions", "Sites", "Run sheets"):
        assert sheets[name]["Charged (kWh)"].sum() == pytest.approx(8)
    km = sheets["Summary"]["Total distance (km)"].sum()
    assert sheets["Run sheets"]["Distance (km)"].sum() == pytest.approx(km)
    assert sheets["Sessions"]["Queue (s)"].tolist() == [0, 360]
    assert sheets["Sites"]["Peak power (kW)"].tolist() == pytest.approx([36, 18])
    assert sheets["Roster"]["Battery (kWh)"].count() == 4
    cells = [cell for sheet in openpyxl.load_workbook(book) for row in sheet for cell in row]
    assert [cell.data_type for cell in cells if cell.value == FORMULA] == ["s"] * 3
    for name in ("charges", "chargers"):
        rows = layer(tmp_path, name)
        assert rows["site"].tolist() == [FORMULA, MARKUP]
        assert rows["charged_kwh"].tolist() == [3, 5]
        assert [point.x for point in rows["shape"]] == pytest.approx([5 + 3 * 0.0073] * 2)


def test_a_day_without_sessions_exports(tmp_path):
    case = Electric().with_a_second_day()
    fleetstudy.export(case.write(tmp_path), tmp_path / "out.gpkg", day=case.days[1])
    assert layer(tmp_path, "charges").empty


def test_other_studies_export_nothing_of_batteries(tmp_path):
    tables = fleetstudy.export_tables(Worked().write(tmp_path))
    names = [*tables, *(column for table in tables.values() for column in table)]
    words = ("kw", "charg", "plug", "batter", "electric", "site", "queue", "energy")
    assert not [name for name in names if any(word in name for word in words)]
