"""The page as users drive it, against the stored tables and a service worked out on paper."""

import shutil
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fleetstudy
from tests.browser import eventually
from tests.results.booked import Booked
from tests.results.electric import Electric
from tests.results.worked import request

FORMAT_1 = Path(__file__).parents[1] / "releases" / "format_1" / "results"
HOSTILE = '</script><img src=x onerror="throw 1"><!--'
METRES_PER_DEGREE = 111_195


def opened(open_page, path):
    page = open_page(path, width=800, height=440)
    page.evaluate("ready.then((player) => { window.map = player.map.deck; })")
    wait_for_map(page)
    return page


def wait_for_map(page):
    """deck.gl takes up a new size or new layers in a later frame, and icons later still."""
    page.wait_for_function(
        """() => {
            const { width, height } = document.getElementById("map").getBoundingClientRect();
            return map.isInitialized && Math.hypot(map.width - width, map.height - height) < 1
                && map.props.layers.every((layer) => layer.isLoaded) && !map.needsRedraw();
        }"""
    )


def slide(page, time_s):
    """The panel and `drawn` follow at once; the canvas does not."""
    page.fill("#slider", str(time_s))


def drawn(page, layer):
    """What deck.gl is given to draw."""
    return page.evaluate("(id) => map.props.layers.find((own) => own.id === id).props.data", layer)


def figures(page, *ids):
    return page.evaluate("(ids) => ids.map((id) => document.getElementById(id).innerText)", ids)


def legend(page):
    rows = (row.split("\n") for row in page.locator("#states li").all_inner_texts())
    return {label: int(count) for label, count in rows if count != "0"}


class Tables:
    """The second day of a run that carries over, read with pandas alone."""

    def __init__(self, folder):
        def read(table):
            rows = pd.read_parquet(next((folder / table).glob("*carry_over*")))
            return rows if table == "legs" else rows[rows["day"] == "2024-03-06"]

        self.requests, self.vehicles, legs = read("requests"), read("vehicles"), read("legs")
        self.legs = legs[legs["day"] == "2024-03-06"]
        nodes = pd.read_parquet(folder / "network" / "nodes.parquet").set_index("node_id")
        east = (nodes["lon"] - nodes["lon"].min()) * np.cos(np.radians(nodes["lat"].mean()))
        places = METRES_PER_DEGREE * np.column_stack([east, nodes["lat"] - nodes["lat"].min()])
        self.places = dict(zip(nodes.index, places, strict=True))
        edges = pd.read_parquet(folder / "network" / "edges.parquet")
        edges["ticks"] = (10 * edges["travel_time_s"]).round()
        self.graph = nx.from_pandas_edgelist(edges, edge_attr=True, create_using=nx.DiGraph)

    def possible_places(self, vehicle, time_s):
        """One for each fastest path with its leg's length."""
        begun = self.legs.query("vehicle_id == @vehicle and start_s <= @time_s")
        if begun.empty:
            return [self.places[self.vehicles["start_node"].iloc[vehicle]]]
        leg, found = begun.sort_values("start_s").iloc[-1], []
        for path in nx.all_shortest_paths(self.graph, leg["from_node"], leg["to_node"], "ticks"):
            if abs(nx.path_weight(self.graph, path, "length_m") - 1000 * leg["km"]) < 0.01:
                parts = [path[: count + 1] for count in range(len(path))]
                times = [
                    leg["start_s"] + nx.path_weight(self.graph, p, "ticks") / 10 for p in parts
                ]
                axes = np.array([self.places[node] for node in path]).T
                found.append([np.interp(time_s, times, axis) for axis in axes])
        return found


def test_the_slider_moves_vehicles_and_totals_as_records_of_format_1_have_them(tmp_path, open_page):
    folder = shutil.copytree(FORMAT_1, tmp_path / "results")
    tables = Tables(folder)
    page = opened(open_page, fleetstudy.replay(folder, scenario="carry_over", day="2024-03-06"))
    places_seen = set()
    for time_s in [29711, 28800, 29003, 30555, 29340, 30120]:
        slide(page, time_s)
        asked = tables.requests.query("request_s <= @time_s")
        picked = asked.query("pickup_s <= @time_s")
        loads = Counter(
            picked.query("dropoff_s > @time_s").groupby("vehicle_id")["passengers"].sum().to_dict()
        )
        for dot in drawn(page, "vehicles"):
            places = np.array(tables.possible_places(dot["vehicle"], time_s))
            assert np.hypot(*(places - dot["position"]).T).min() < 2
            assert dot["onboard"] == loads[dot["vehicle"]]
            places_seen.add(tuple(dot["position"]))
        waiting, refused = asked.query("pickup_s > @time_s"), asked.query("outcome != 'served'")
        counts = [len(asked), len(picked), len(refused), waiting["passengers"].sum(), loads.total()]
        shown = figures(page, "requests", "picked", "refused", "waiting-now", "onboard-now", "km")
        assert [int(text) for text in shown[:-1]] == counts
        assert len(drawn(page, "waiting")) == len(waiting)
        legs = tables.legs
        done = (time_s - legs["start_s"]) / (legs["end_s"] - legs["start_s"])
        before = (28800 - legs["start_s"]) / (legs["end_s"] - legs["start_s"])
        km = (legs["km"] * (done.clip(0, 1) - before.clip(0, 1))).sum()
        assert int(shown[-1]) == pytest.approx(km, abs=0.55)
    assert len(places_seen) > 10


@pytest.fixture(scope="module")
def replay_file(tmp_path_factory):
    case = Booked()
    case.settings["study"]["title"] = case.data["label"] = HOSTILE
    case.vehicles[0] |= {"name": HOSTILE, "type": "=1+1"}
    case.requests[0]["source_id"] = HOSTILE
    case.requests.append(request(4, "f", "a", 260) | {"outcome": "gave_up", "cancel_s": 320})
    return fleetstudy.replay(case.write(tmp_path_factory.mktemp("booked")))


@pytest.fixture
def page(open_page, replay_file):
    return opened(open_page, replay_file)


def pixel_of(page, place):
    x, y = page.evaluate("(place) => map.getViewports()[0].project(place)", place)[:2]
    frame = page.locator("#map").bounding_box()
    return frame["x"] + x, frame["y"] + y


def wait_for_pixel(page, place, pixel):
    def is_there():
        assert pixel_of(page, place) == pytest.approx(pixel, abs=1.5)

    eventually(is_there)


def take_hold(page, x, y):
    """Presses, and moves down until the map follows. Returns where the pointer then is.

    deck.gl takes some milliseconds to tell a drag from a click, and drops the moves until then.
    """
    before = pixel_of(page, [0, 0])
    page.mouse.move(x, y)
    page.mouse.down()
    for down in range(2, 80, 2):
        page.mouse.move(x, y + down)
        wait_for_map(page)
        if pixel_of(page, [0, 0]) != before:
            return x, y + down
    pytest.fail("the map does not follow a drag")


def test_states_and_riders_follow_the_day(page):
    # The van's state and metres from its depot, the riders who wait, and the totals.
    for time_s, state, east, waiting, totals in [
        (100, "Standing empty", 0, 0, "0 0 0 0"),
        (170, "To a pick-up", 250, 1, "1 0 0 0"),
        (215, "1 rider", 500, 1, "2 1 0 0"),
        (315, "2 riders", 1125, 1, "4 2 1 0"),
        (320, "2 riders", 1167, 0, "4 2 1 1"),
        (1250, "On a break", 2000, 0, "5 2 1 1"),  # an arrive-by rider does not wait
        (1480, "1 rider", 1000, 0, "5 3 1 1"),
        (2940, "To the depot or a break", 500, 0, "5 3 1 1"),
        (3000, "Off duty", None, 0, "5 3 1 1"),
    ]:
        slide(page, time_s)
        assert legend(page) == {state: 1}
        dots = [dot["position"][0] for dot in drawn(page, "vehicles")]
        assert dots == ([] if east is None else [pytest.approx(east, abs=2)])
        assert len(drawn(page, "waiting")) == waiting
        assert figures(page, "requests", "picked", "refused", "left") == totals.split()
        assert len(drawn(page, "boarding")) == (time_s in (215, 315, 320))
    assert figures(page, "clock", "wait", "km") == ["00:50:00", "1.2 min", "4"]
    assert len(drawn(page, "unserved")) == 2


def test_a_click_shows_the_plan_and_names_stay_text(page):
    slide(page, 170)
    wait_for_map(page)
    page.mouse.move(*pixel_of(page, [1000, 0]))
    page.wait_for_selector(".tooltip:has-text('Request 1')")
    page.mouse.move(*pixel_of(page, [1500, 0]))
    page.wait_for_selector(".tooltip", state="hidden")
    page.mouse.move(*pixel_of(page, [250, 0]))
    page.wait_for_selector(".tooltip:has-text('To a pick-up')")
    assert page.inner_text(".tooltip") == f"{HOSTILE}\nTo a pick-up"
    page.mouse.click(*pixel_of(page, [250, 0]))
    page.wait_for_selector("#stops li")
    # The rider on demand has no vehicle yet.
    assert page.locator("#stops li").all_text_contents() == [
        f"A00:03Pick up 1 rider, 1 wheelchair request {HOSTILE}",
        f"B00:06Drop off 1 rider, 1 wheelchair request {HOSTILE}",
        "C00:16Break until 00:21",
        "D00:21Pick up 1 rider request 2",
        "E00:25Drop off 1 rider request 2",
    ]
    assert page.inner_text("#about") == "To a pick-up · =1+1 · 2 seats"
    assert page.inner_text("h1") == page.inner_text("#vehicle :checked") == HOSTILE
    assert page.locator("img").count() == 1
    slide(page, 180)
    assert page.locator("#stops li").count() == 7
    page.keyboard.press("Escape")
    assert page.is_hidden("#plan")


def test_it_plays_pauses_and_stops_at_the_end(page):
    slide(page, 0)
    page.select_option("#speed", "1")
    page.click("text=Play")
    page.wait_for_function("document.getElementById('slider').value > 0")
    page.click("text=Pause")
    paused = page.inner_text("#clock")
    page.select_option("#speed", "600")
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert page.inner_text("#clock") == paused < "00:05:00"
    slide(page, 3500)
    page.click("text=Play")
    page.wait_for_selector("#clock:has-text('01:00:00')")
    assert page.inner_text("#play") == "Play"
    assert page.evaluate("clock(24 * 60 * MINUTE)") == "00:00"  # as in "Since 00:00"


def test_the_map_zooms_and_pans_with_a_true_scale(page):
    def kilometre():
        return pixel_of(page, [1000, 0])[0] - pixel_of(page, [0, 0])[0]

    whole, at_first = kilometre(), pixel_of(page, [1000, 0])
    x, y = map(round, at_first)
    page.mouse.move(x, y)
    page.mouse.wheel(0, -300)
    page.wait_for_function("(zoom) => map.props.viewState.zoom > zoom", arg=np.log2(whole / 900))
    wait_for_map(page)
    metres = int(page.inner_text("#scale").removesuffix(" m"))
    bar = page.locator("#scale").bounding_box()["width"]
    assert bar == pytest.approx(kilometre() * metres / 1000, abs=1)

    x, y = take_hold(page, x, y)
    across, down = pixel_of(page, [1000, 0])
    page.mouse.move(x, y + 80, steps=3)
    page.mouse.up()
    wait_for_pixel(page, [1000, 0], (across, down + 80))
    page.click("#whole")
    wait_for_pixel(page, [1000, 0], at_first)
    assert kilometre() == pytest.approx(whole)


def test_a_moved_map_keeps_its_middle_in_a_new_window(page):
    def middle():
        frame = page.locator("#map").bounding_box()
        return frame["x"] + frame["width"] / 2, frame["y"] + frame["height"] / 2

    x, y = take_hold(page, *pixel_of(page, [500, 0]))
    across, down = np.subtract(middle(), pixel_of(page, [500, 0])).round()
    page.mouse.move(x + across, y + down)
    page.mouse.up()
    wait_for_pixel(page, [500, 0], middle())
    page.set_viewport_size({"width": 390, "height": 700})
    page.wait_for_function("map.width === 390")
    wait_for_pixel(page, [500, 0], middle())


def test_it_fits_a_phone_and_prints_the_map(page):
    slide(page, 170)
    page.set_viewport_size({"width": 390, "height": 700})
    page.wait_for_function("map.width === 390")
    wait_for_map(page)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert 0 < pixel_of(page, [0, 0])[0] < pixel_of(page, [2000, 0])[0] < 390
    page.pdf()
    orange_pixels = page.evaluate(
        """async () => {
            const picture = document.getElementById("picture");
            await picture.decode();
            const size = [picture.naturalWidth, picture.naturalHeight];
            const pen = new OffscreenCanvas(...size).getContext("2d");
            pen.drawImage(picture, 0, 0);
            const pixels = new Uint32Array(pen.getImageData(0, 0, ...size).data.buffer);
            return pixels.filter((pixel) => pixel === 0xff009fe6).length;
        }"""
    )
    assert orange_pixels > 100  # the van, on its way to a pick-up


def test_vehicles_drive_to_a_plug_queue_and_charge(tmp_path, open_page):
    case = Electric()
    for row in [*case.charges, *case.chargers]:
        row["site"] = HOSTILE
    page = opened(open_page, fleetstudy.replay(case.write(tmp_path)))
    for time_s, states, use in [
        (350, {"On the way to a plug": 2, "Standing empty": 1}, "0 of 1"),
        (1000, {"Charging": 1, "Standing empty": 2}, "1 of 1"),
        (
            500,
            {"Queueing for a plug": 1, "Charging": 1, "Standing empty": 1},
            "1 of 1 + 1 queueing",
        ),
    ]:
        slide(page, time_s)
        assert legend(page) == states
        assert figures(page, "sites") == [f"{HOSTILE}\n{use}"]
    [site] = drawn(page, "site")
    assert [dot["position"] for dot in drawn(page, "vehicles")[:2]] == [site["position"]] * 2
    page.select_option("#vehicle", "1")
    assert figures(page, "about")[0].startswith(f"Queueing for a plug · {HOSTILE}")
    slide(page, 350)
    assert f"Charge at {HOSTILE} until 00:31" in figures(page, "stops")[0]
