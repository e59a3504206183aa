import json
import shutil

import pandas as pd
import pytest
from scipy import stats

from fleetstudy.errors import FleetstudyError
from fleetstudy.report.headings import show
from fleetstudy.report.tables import write_tables
from fleetstudy.results.metrics.areas import areas_of
from fleetstudy.results.store.folder import open_store
from tests.results.worked import Worked, request


def test_seeds_give_means_with_students_intervals(tmp_path):
    for seed in range(3):
        case = Worked(f"a{seed}", group="a")
        case.settings["seed"] = seed
        case.requests += [request(4 + extra, "a", "b", 25) for extra in range(seed)]
        case.write(tmp_path)
    tables = write_tables(Worked("b").write(tmp_path))
    rows = pd.read_parquet(tables / "tradeoffs.parquet").set_index("group")
    interval = stats.ttest_1samp([3 / 4, 3 / 5, 3 / 6], 0).confidence_interval()
    mean, half_width = rows.loc["a", ["service_rate", "service_rate_ci95"]]
    assert (mean - half_width, mean + half_width) == pytest.approx(tuple(interval))
    assert rows["seeds"].to_dict() == {"a": 3, "b": 1}
    assert pd.isna(rows.loc["b", "service_rate_ci95"])
    assert "| 61.7% ± 31.3% |" in (tables / "tradeoffs.md").read_text(encoding="utf-8")
    assert json.loads((tables / "metrics.json").read_text())["b"]["service_rate"] == 0.75


def test_breakdowns_add_up_and_agree_between_formats(tmp_path):
    later = Worked(day="2024-05-07")
    later.requests.append(request(4, "a", "b", 7300))
    tables = write_tables(later.write(Worked().write(tmp_path)))
    frames = {key: pd.read_parquet(tables / f"by_{key}.parquet") for key in ("day", "hour", "area")}
    assert frames["day"]["service_rate"].tolist() == [3 / 4, 3 / 5]
    assert frames["hour"].set_index("hour")["unserved"].to_dict() == {0: 2, 2: 1}
    assert frames["area"].set_index("area").loc["E00N00", "unserved"] == 3
    for key, frame in frames.items():
        assert frame["requests"].sum() == 9
        as_csv = pd.read_csv(tables / f"by_{key}.csv")
        pd.testing.assert_frame_equal(as_csv, frame, check_dtype=False)
    by_type = pd.read_parquet(tables / "costs_by_type.parquet").set_index("type")
    assert by_type["km"].to_dict() == {"car": 4, "van": 3}


def test_the_methods_table_exists_only_with_several_dispatchers(tmp_path):
    other = Worked("other")
    other.settings["dispatch"]["name"] = "greedy"
    tables = write_tables(other.write(Worked().write(tmp_path)))
    assert pd.read_csv(tables / "methods.csv")["dispatch"].tolist() == ["greedy", "rtv"]
    assert "| Drivers' profit per day |" in (tables / "methods.md").read_text()
    unserved = (tables / "tradeoffs.md").read_text().partition("## Unserved requests")[2]
    assert unserved.splitlines()[4].endswith("| 120 | 300 |")
    next(tmp_path.glob("runs/other*")).unlink()
    assert not list(write_tables(tmp_path).glob("methods.*"))


def test_users_text_is_neither_formula_nor_markup(tmp_path):
    case = Worked()
    case.vehicles[0]["type"] = "=1+1 | <b>big_van</b>"
    tables = write_tables(case.write(tmp_path))
    assert pd.read_csv(tables / "costs_by_type.csv")["type"][0] == "'=1+1 | <b>big_van</b>"
    assert r"| =1+1 \| \<b\>big_van\</b\> |" in (tables / "costs_by_type.md").read_text()


def test_areas_are_squares_and_nodes_without_a_place_are_kept():
    lat, lon = [60, 60.0089, 60.0091, 60.17, None], [10, 10.0179, 10.0181, 10, None]
    areas = areas_of(pd.DataFrame({"node_id": range(5), "lat": lat, "lon": lon}))
    assert areas["area"].tolist() == ["E00N00", "E00N00", "E01N01", "E00N18", "unknown"]
    assert set(areas["side_km"]) == {1}


def test_the_tables_that_dvc_restores_do_not_bar_a_run(tmp_path):
    write_tables(Worked().write(tmp_path / "first"))
    shutil.copytree(tmp_path / "first" / "tables", tmp_path / "experiment" / "tables")
    (notes := tmp_path / "experiment" / "tables" / "my_notes.csv").touch()
    with pytest.raises(FleetstudyError), open_store(tmp_path / "experiment", print):
        pass
    notes.unlink()
    with open_store(tmp_path / "experiment", print) as store:
        assert store.verified_runs() == ({}, [])


def test_a_rounding_error_is_not_shown_as_minus_zero():
    assert [show("mean_in_car_delay_s", value) for value in (-1e-12, -2.0, 3)] == ["0", "-2", "3"]
