"""Maps and the ranking of who is served worst, against sums over the requests themselves."""

import json

import pandas as pd
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.report.answer import find_answers
from fleetstudy.report.closer_look import closer_looks
from fleetstudy.report.drawing.chart import Shapes
from fleetstudy.report.page import write_report
from fleetstudy.report.questions import Study
from fleetstudy.report.scenario_names import names_of
from fleetstudy.report.streets import StreetMap
from fleetstudy.results.reading import load
from fleetstudy.study.stages import report_stage
from tests.report.folders import busy_scenario, markup, write_zones
from tests.study.commands import study

ZONES = {"West": "ab", "7": "c", "East": "d"}  # requests from e lie in none


def looks_at(folder):
    results = load(folder)
    study = Study(results)
    return closer_looks(study, find_answers(study), names_of(study, None), StreetMap(results))


def by_zone(requests):
    zone_of = {node: name for name, nodes in ZONES.items() for node in nodes}
    wait = requests["pickup_s"] - requests["request_s"]
    zones = wait.groupby(requests["origin"].map(zone_of))
    return zones.agg(asked="size", served="count", wait="mean")


def test_zones_are_ranked_and_shaded_by_their_own_requests(tmp_path):
    requests = busy_scenario(tmp_path, "a", 400)
    write_zones(tmp_path, ZONES)
    [look], zones = looks_at(tmp_path), by_zone(requests)
    rates = zones["served"] / zones["asked"]
    assert rates["West"] > requests["pickup_s"].notna().mean() > rates["7"] > rates["East"]
    assert [row[:4] for row in look.worst.table.rows] == [
        [rank, label, str(zones.asked[name]), f"{rates[name]:.1%}"]
        for rank, label, name in [("A", "East", "East"), ("B", "Zone 7", "7")]
    ]
    findings = dict(look.worst.findings)
    minutes, seconds = divmod(round(zones.wait["West"]), 60)
    assert findings["Longest wait"].startswith(f"West: {minutes} min {seconds} s")
    hours = requests["pickup_s"].notna().groupby(requests["request_s"] // 3600).mean()
    assert f"{hours.idxmin() + 1:02}:00: {hours.min():.1%}" in findings["Worst hour"]

    chart = look.charts["map"]
    assert f"{(requests['origin'] == 'e').mean():.1%} of requests start off" in chart.caption
    shares = chart.panels[2]
    classes = {key.colour: key.label for key in shares.shades}
    fills = [mark for mark in shares.marks if isinstance(mark, Shapes) and mark.fill]
    from_west = sorted((s.points[0, 0], classes[mark.fill]) for mark in fills for s in mark.shapes)
    labels = ["under 2%", "2%–5%", "5%–10%", "10%–20%", "20%–40%", "40% or more"]
    expected = pd.cut(1 - rates, [0, 0.02, 0.05, 0.1, 0.2, 0.4, 2], right=False, labels=labels)
    assert [label for _, label in from_west] == expected[list(ZONES)].tolist()


def test_a_handful_of_requests_names_nobody_as_worst(tmp_path):
    busy_scenario(tmp_path, "a", 9)
    [look] = looks_at(tmp_path)
    assert look.row["served"] < 9 and not look.worst.findings and not look.worst.areas
    assert look.charts["map"].panels[-1].title == "Requests not served a day"
    assert not any("Share" in panel.title for panel in look.charts["map"].panels)


def test_zones_on_nodes_serve_where_there_are_no_polygons(tmp_path):
    busy_scenario(tmp_path, "a", 400)
    path = tmp_path / "network" / "nodes.parquet"
    pd.read_parquet(path).assign(zone_id=["old town"] * 4 + ["docks"] * 3).to_parquet(path)
    [look] = looks_at(tmp_path)
    assert look.worst.findings[0][1].startswith("docks: ")


def test_the_page_does_not_grow_with_the_requests(tmp_path):
    sizes = []
    for count in (300, 15_000):
        busy_scenario(tmp_path / str(count), "a", count)
        sizes.append(write_report(tmp_path / str(count)).stat().st_size)
    assert abs(sizes[1] - sizes[0]) < 15_000 - 300  # less than a byte a request


def test_a_title_and_zones_simulate_nothing_again_and_stay_with_the_results(tmp_path):
    pytest.importorskip("pyogrio")
    folder, file = tmp_path / "out", tmp_path / "districts.geojson"
    study(folder, "fleet.size=9,10")
    nodes = load(folder).nodes()
    middle, features = nodes["lon"].mean(), []
    for name, east in (("Westside", middle), ("Eastside", middle + 1)):
        ring = [[east - 1, -80], [east, -80], [east, 80], [east - 1, 80], [east - 1, -80]]
        shape = {"type": "Polygon", "coordinates": [ring]}
        features.append({"type": "Feature", "properties": {"NAME": name}, "geometry": shape})
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))

    outcome = study(folder, "study.title='Vans, at last'", f"study.zones={file}")
    assert outcome.reused and not outcome.simulated
    results = load(folder)
    assert [run.settings["study"]["title"] for run in results.runs] == ["Vans, at last"] * 2
    west = results.zones().set_index("name").loc["Westside", "nodes"]
    assert set(west) == set(nodes.loc[nodes["lon"] < middle, "node_id"].astype(str))
    for wrong, mend in [
        ([f"study.zones={file}", "study.zone_name=ward"], "study.zone_name to one of"),
        (["study.zone_name=ward"], "no effect without study.zones"),
        (["study.title=Vans, at last"], "in quotes"),
    ]:
        with pytest.raises(FleetstudyError, match=mend):
            study(folder, *wrong)

    file.unlink()
    page = report_stage(folder)
    assert "<h1>Vans, at last</h1>" in markup(page) and "Westside" in page.read_text("utf-8")
    study(folder)
    assert load(folder).zones() is None
