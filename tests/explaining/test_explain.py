import io
import re
import sys

import networkx as nx
import pytest

import fleetstudy
from fleetstudy import cli
from fleetstudy.cli import main
from fleetstudy.explaining import candidates as verdicts
from fleetstudy.explaining.request_story import read_request
from fleetstudy.explaining.words import Day
from fleetstudy.results.store.manifests import distinct_records
from fleetstudy.schema import BARRED
from tests.results.booked import Booked
from tests.results.worked import Worked, request
from tests.stored import DAYS, FORMULA, MARKUP


def told(folder, **wanted):
    """On one line."""
    return " ".join(fleetstudy.explain(folder, **wanted).split())


def assert_says(text, *phrases):
    assert not [phrase for phrase in phrases if phrase not in text], text


def test_a_booked_ride_is_told_in_clock_times(tmp_path):
    case = Booked()
    case.requests[0]["source_id"], case.vehicles[0]["name"] = "B-17", "Van 1"
    assert_says(
        told(case.write(tmp_path), request="B-17"),
        "Request B-17 (request_id 0) on 2024-05-06: served by Van 1.",
        "1 rider in a wheelchair, from node b (52.00000, 5.00730)",
        "pick-up by 00:08:20, arrival by 00:15:20",
        "23:00:00 on 2024-05-05 Books, to leave from 00:03:20",
        "00:03:20 Gets into Van 1 at node b 00:04:50 Stop at node c to pick up request 1 "
        "00:06:00 Gets out at node d",
        "The ride takes 2 min 40 s, after a wait of 0 s. It arrives 40 s later",
        "The data is synthetic.",
    )
    assert_says(told(tmp_path, request=2), "to arrive by 00:32:00", "arrives 7 min early")


def test_a_run_sheet_has_the_days_work(tmp_path):
    assert_says(
        told(Booked().write(tmp_path), vehicle=0),
        "2 seats and 1 wheelchair place. Its depot is node a",
        "serves 3 requests with 3 riders, and drives 4.0 km",
        "00:02:20 0.5 00:03:20 b 1 pick up request 0: 1 rider in a wheelchair",
        "00:16:40 e 0 break until 00:21:40",
        "00:48:00 1.0 00:50:00 a 0 back at the depot",
    )


def refused(origin, destination, time_s, **more):
    return request(3, origin, destination, time_s) | more


# Vehicle 0 is at a until 30 s, and is empty at e from 270 s. Vehicle 1 is full from 30 to 150 s,
# and ends at c. Each step between nodes takes a minute.
@pytest.mark.parametrize(
    ("asked", "first_vehicle", "phrases"),
    [
        (
            refused("a", "b", 300, passengers=3),
            {},
            ["2 too small", "2 seats, and the party needs 3"],
        ),
        (refused("a", "b", 300, wheelchairs=1), {}, ["0 wheelchair places, and the party needs 1"]),
        (
            refused("a", "b", 300, max_wait_s=100),
            {},
            ["2 too far away", "vehicle 1, 2 min away, from node c", "00:07:00, 20 s too late"],
        ),
        (  # half-way from b to c, it must first get there
            refused("a", "b", 120, max_wait_s=100),
            {},
            ["vehicle 0, 2 min 30 s away, from node c", "before 00:04:30, 50 s too late"],
        ),
        (
            refused("e", "a", 400),
            {"shift_end_s": 300},
            ["not on duty. Its nearest shift is from 00:00:00 to 00:05:00"],
        ),
        (
            refused("e", "c", 400),
            {"shift_end_s": 600, "end_node": "a"},
            ["shift ends at 00:10:00, and it could not be back at its depot before 00:10:40"],
        ),
        (
            refused("e", "a", 60, max_wait_s=60),
            {},
            ["It had 2 riders on board", "left no room for the party"],
        ),
        (
            refused("a", "c", 10, max_wait_s=60),
            {},
            ["made it 2 min late for its stop to pick up request 0 at 00:01:30"],
        ),
        (refused("e", "a", 400), {}, ["to pick up at 00:06:40; the records do not show why"]),
        (refused("a", "c", 10, max_ride_s=100), {}, ["takes 2 min, which is over the limit"]),
        (refused("a", "c", 10, max_delay_s=5, dwell_s=20), {}, ["need a pick-up by 23:59:55"]),
        (
            refused("a", "c", 10, outcome="gave_up", cancel_s=20),
            {},
            ["before any vehicle could be sent. Scenario"],
        ),
        (
            refused("a", "f", 400, pickup_node="b", dropoff_node="f", walk_to_s=90),
            {},
            ["from the stop at node b, where the rider is from 00:08:10, to that at node f"],
        ),
    ],
)
def test_what_ruled_out_each_vehicle(asked, first_vehicle, phrases, tmp_path):
    case = Worked()
    case.requests[3] = asked
    case.vehicles[0] |= first_vehicle
    assert_says(told(case.write(tmp_path), request=3), *phrases)


def test_a_method_that_waits_for_the_window_is_judged_from_its_end(tmp_path):
    case = Worked()
    case.requests[3] = refused("a", "b", 10, max_wait_s=15)
    assert "no vehicle could be sent before 00:00:30" in told(case.write(tmp_path), request=3)
    case.requests[1]["assigned_s"] = 10
    assert "could be sent from 00:00:10" in told(case.write(tmp_path), request=3)


def test_a_fleet_of_none_is_said_to_be_so(tmp_path):
    case = Worked()
    case.vehicles, case.legs, case.requests = [], [], case.requests[3:]
    assert "This scenario has no vehicles." in told(case.write(tmp_path), request=3)
    with pytest.raises(fleetstudy.FleetstudyError, match="has no vehicles"):
        told(tmp_path, vehicle=0)


def test_ids_are_found_beyond_a_first_day_without_requests(tmp_path):
    quiet, busy = Worked(day="2024-05-05"), Worked()
    quiet.requests, quiet.legs = [], []
    busy.requests[0]["source_id"] = "B-17"
    busy.write(quiet.write(tmp_path))
    assert "No simulated trip has your id 1" in told(tmp_path, request=1)
    with pytest.raises(fleetstudy.FleetstudyError, match="such as 'B-17'"):
        told(tmp_path, request="B-18")


def test_a_name_that_the_output_cannot_encode_is_spelt_out(tmp_path, monkeypatch):
    case, output = Worked(), io.TextIOWrapper(io.BytesIO(), "cp1252")
    case.vehicles[0]["name"] = "Łódź"
    monkeypatch.setattr(cli, "_collect_garbage_seldom", lambda: None)
    monkeypatch.setattr(sys, "argv", ["", "explain", str(case.write(tmp_path)), "--vehicle", "0"])
    monkeypatch.setattr(sys, "stdout", output)
    assert main() == 0
    output.seek(0)
    assert r"Run sheet of \u0141ód\u017a" in output.read()


def some_requests(folder, keep, each=2):
    for run in distinct_records(fleetstudy.load(folder).runs):
        rows = run.read("requests").to_pandas().astype({"day": str, "outcome": str})
        for row in rows[keep(rows)].groupby("outcome").tail(each).itertuples():
            yield Day(run, row.day), row


def test_no_vehicle_is_ruled_out_that_did_serve_the_request(stored):
    checked = 0
    for folder in stored.values():
        for day, row in some_requests(folder, lambda rows: rows["outcome"] == "served"):
            fleet = verdicts.Candidates(day, read_request(day, row.request_id)).judged()
            assert fleet.at[int(row.vehicle_id), "verdict"] == verdicts.POSSIBLE
            assert fleet.at[int(row.vehicle_id), "comes_s"] <= row.pickup_s + day.offset_s + 0.05
            checked += 1
    assert checked > 12


def test_verdicts_agree_with_the_simulations_own_reasons(stored):
    """And distances with NetworkX."""
    edges = fleetstudy.load(stored["service"]).edges()
    roads = nx.from_pandas_edgelist(edges, edge_attr=True, create_using=nx.DiGraph)
    seen = set()
    for day, row in some_requests(
        stored["service"],
        lambda rows: rows["booked_s"].isna() & ~rows["outcome"].isin(["served", *BARRED]),
    ):
        candidates = verdicts.Candidates(day, read_request(day, row.request_id))
        fleet = candidates.judged()
        if row.outcome in ("no_vehicle_in_reach", "vehicles_busy"):
            is_any = (fleet["verdict"] == verdicts.POSSIBLE).any()
            assert is_any == (row.outcome == "vehicles_busy")
            seen.add(row.outcome)
        for vehicle in fleet.itertuples():
            drive_s = nx.shortest_path_length(roads, vehicle.near, row.pickup_node, "travel_time_s")
            assert vehicle.comes_s == pytest.approx(vehicle.free_s + drive_s)
    assert len(seen) == 2


@pytest.mark.parametrize("name", ["format_1", "format_2", "service"])
def test_every_outcome_has_a_story(stored, name):
    seen = set()
    for day, row in some_requests(stored[name], lambda rows: ~rows["outcome"].isin(seen), each=1):
        seen.add(row.outcome)
        wanted = {"request": f"request_id={row.request_id}", "day": row.day}
        text = told(stored[name], scenario=day.run.scenario, **wanted)
        assert row.outcome.replace("_", " ") in text
        assert not re.search(r"\b(nan|None|inf)\b|<NA>", text)
    assert len(seen) > 2


def test_an_id_on_several_days_is_told_for_each(stored):
    text = told(stored["service"], request=FORMULA)
    assert_says(text, f"2 requests have the id {FORMULA}", "choose another with --scenario")
    assert re.findall(r"Request =1\+1 \(request_id \d+\) on (\S+):", text) == DAYS
    assert DAYS[0] + ":" not in told(stored["service"], request=FORMULA, day=DAYS[1])


def test_many_requests_with_one_id_are_listed(tmp_path):
    case = Worked()
    for row in case.requests:
        row["source_id"] = "row\x1b[2J 9"
    text = told(case.write(tmp_path), request="row\x1b[2J 9")
    assert_says(text, "4 requests have", "--request request_id=3 for 00:00:25: not served")
    assert "Gets into" not in text and "\x1b" not in text


def test_the_users_own_id_comes_before_ours(stored, tmp_path):
    case = Worked()
    case.requests[2]["source_id"] = "1"
    folder = case.write(tmp_path)
    assert_says(told(folder, request=1), "Request 1 (request_id 2)", "give request_id=1")
    assert "from node c" in told(folder, request="request_id=1")
    assert "so it is taken as a request_id" in told(folder, request=0)
    assert_says(
        told(stored["service"], vehicle="0"),
        *("(vehicle_id 3)", f"which is {FORMULA}, write --vehicle vehicle_id=0"),
        "the first of 2024-03-05 to 2024-03-06",
    )
    text = told(stored["service"], vehicle="vehicle_id=1", day=DAYS[1])
    assert f"Run sheet of {MARKUP} (vehicle_id 1) on {DAYS[1]}" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--request", "nobody"], "Give an id of your trip file, such as '"),
        (["--request", "\udcff"], "has the id '?'"),
        (["--request", "9" * 30], "left_out.parquet"),
        (["--vehicle", "</scrip"], "such as '</script>', or a vehicle_id from 0 to 3"),
        (["--vehicle", "0", "--day", "2024-03-09"], "from: 2024-03-05 to 2024-03-06"),
        (["--vehicle", "0", "--scenario", "insertion"], "2 scenarios have 'insertion'"),
        (["--vehicle", "0", "--scenario", "rtv"], "No scenario has 'rtv'"),
    ],
)
def test_what_is_not_there_gets_a_message(stored, arguments, message, capsys):
    assert main(["explain", str(stored["service"]), *arguments]) == 2
    assert message in capsys.readouterr().err
