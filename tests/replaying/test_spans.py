from datetime import date

import pandas as pd
import pytest

from fleetstudy import FleetstudyError, load, replay
from fleetstudy.cli import main
from fleetstudy.replaying import movement
from fleetstudy.replaying.page import write_replay
from fleetstudy.replaying.riders import riders_in
from fleetstudy.replaying.span import choose_span
from fleetstudy.results.store.folder import open_store
from tests.results.worked import DAY, Worked, leg, request

NEXT_DAY = "2024-05-07"


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Two days from 04:30 to 02:00. The first has more requests, the second the busiest hour."""
    folder = tmp_path_factory.mktemp("days")
    for day, hours in {DAY: [5, 9.1, 9.2, 13, 25, 25.1], NEXT_DAY: [5, 17, 17.5, 17.9]}.items():
        case = Worked(day=day)
        case.settings["demand"].update(start_hour=4.5, end_hour=26)
        case.requests = [request(n, "a", "b", 3600 * hour) for n, hour in enumerate(hours)]
        case.requests += [request(9 + n, "a", "b", 15000) | {"warm_up": True} for n in range(9)]
        case.legs = [leg(0, "a", "b", 93590, 93650, 0.5, 0, "rebalance")]
        case.write(folder)
    return load(folder).runs


@pytest.mark.parametrize(
    ("day", "start", "end", "chosen"),
    [
        (None, None, None, f"{NEXT_DAY}, 17:00 to 18:00"),
        (DAY, None, None, f"{DAY}, 09:00 to 10:00"),
        (None, "8:30", None, f"{DAY}, 08:30 to 09:30"),
        (None, None, "6 pm", f"{NEXT_DAY}, 17:00 to 18:00"),
        (None, 7.5, "20", f"{DAY}, 07:30 to 20:00"),
        (None, "23:00", "1:30", f"{DAY}, 23:00 to 01:30"),
        (None, "1:00", None, f"{DAY}, 01:00 to 02:00 of the next morning"),
        (None, "24", "25.25", f"{DAY}, 00:00 to 01:15 of the next morning"),
        (None, "0", "48", f"{DAY}, 04:30 to 02:01"),
    ],
)
def test_what_is_left_open_is_settled_by_the_most_requests(runs, day, start, end, chosen):
    assert str(choose_span(runs, day, start, end)) == chosen


@pytest.mark.parametrize(
    ("day", "start", "end", "fault"),
    [
        ("2024-05-08", None, None, "2024-05-06 to 2024-05-07"),
        (None, "noon", None, "--from noon is not a time of day"),
        (None, None, "nan", "--until nan is not a time of day"),
        (None, "730", None, "--from 730 is not a time of day"),
        (None, "7.30", None, "--from 7.30 would be 07:18. Write that, or 7:30"),
        (None, "9", "8", "--until 08:00 must be later than --from 09:00"),
        (None, "3", "4", "Nothing was simulated from 03:00 to 04:00.*within 04:30 to 02:00"),
    ],
)
def test_a_span_that_cannot_be_shown_is_refused(runs, day, start, end, fault):
    with pytest.raises(FleetstudyError, match=fault):
        choose_span(runs, day, start, end)


def test_a_ride_over_midnight_shows_on_both_days_of_a_run(tmp_path):
    case = Worked()
    case.days.append(NEXT_DAY)
    case.settings["demand"]["end_hour"] = 24
    case.requests = [request(0, "a", "c", 86300, (0, 86340, 86460))]
    case.legs = [leg(0, "a", "c", -60, 60, 1, 1, "carry") | {"day": NEXT_DAY}]
    runs = load(case.write(tmp_path)).runs
    for day, start, midnight in [(DAY, "23:00", 86400), (NEXT_DAY, "0:00", 0)]:
        span = choose_span(runs, day, start, None)
        assert riders_in(span)["dropoff_s"].tolist() == [midnight + 60]
        legs = span.read("legs", movement.LEG_COLUMNS)
        assert legs["start_s"].tolist() == [midnight - 60]
        assert movement.km_driven(span, legs)[-1] == pytest.approx(0.5)


def test_the_command_says_what_it_wrote_and_new_results_remove_it(tmp_path, capsys):
    case = Worked()
    case.requests, case.legs = [], []
    assert main(["replay", str(case.write(tmp_path))]) == 0
    assert f"{DAY}, 00:00 to 01:00" in capsys.readouterr().out
    assert (tmp_path / "replay.html").stat().st_size > 1e6
    with open_store(tmp_path, print) as store:
        store.remove_derived()
    assert not (tmp_path / "replay.html").exists()


@pytest.mark.parametrize("degrees", [0.0, float("nan")])
def test_a_network_without_coordinates_is_refused(tmp_path, degrees):
    nodes = Worked().write(tmp_path) / "network" / "nodes.parquet"
    pd.read_parquet(nodes).assign(lat=degrees, lon=degrees).to_parquet(nodes)
    with pytest.raises(FleetstudyError, match="does not say where the nodes lie.*lat and lon"):
        write_replay(tmp_path)


def test_only_a_replay_is_overwritten(tmp_path):
    page = Worked().write(tmp_path) / "morning.html"
    page.write_text("<title>My notes: replay</title>")
    with pytest.raises(FleetstudyError, match="is no replay of fleetstudy's"):
        replay(tmp_path, to=page)
    assert page.read_text() == "<title>My notes: replay</title>"
    page.unlink()
    replay(tmp_path, to=replay(tmp_path, to=page), end="0:30")
    assert "00:00 to 00:30" in page.read_text(encoding="utf-8")


def test_a_bad_target_and_too_much_driving_are_refused(tmp_path, monkeypatch):
    Worked().write(tmp_path)
    with pytest.raises(FleetstudyError, match="must name an .html file"):
        write_replay(tmp_path, to=tmp_path / "summary.parquet")
    with pytest.raises(FleetstudyError, match="Cannot write .* Name another with --to"):
        write_replay(tmp_path, to=tmp_path / "network" / "nodes.parquet" / "page.html")
    with pytest.raises(FleetstudyError, match="Cannot write"):
        replay(tmp_path, day=date.fromisoformat(DAY), to=tmp_path / ("a" * 300) / "page.html")
    monkeypatch.setattr(movement, "_MOST_POINTS", 5)
    with pytest.raises(FleetstudyError, match="more than a browser can replay"):
        write_replay(tmp_path)
