"""Booked rides through whole audited runs. Set BOOKED_SEEDS to try more random ones."""

import os
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.report.console import format_summary
from tests.cases import grid, run
from tests.study.test_days_and_hours import audited

METHODS = ["rtv", "lookahead", "insertion", "schedule"]
ONE_VAN = ["fleet.size=1", "fleet.depot=1", "window_s=60", "rebalance=none"]
MORNING = ["demand.start_hour=7", "demand.end_hour=10"]


def at(hours):
    return None if hours is None else datetime(2024, 3, 5) + timedelta(seconds=round(3600 * hours))


def trips(tmp_path, *rides):
    """Each ride is a dictionary; its times are in hours."""
    table = pd.DataFrame(rides)
    for name in {"time", "booked_at", "latest_dropoff", "earliest_dropoff"} & set(table):
        table[name] = [at(None if pd.isna(hours) else hours) for hours in table[name]]
    table.to_csv(tmp_path / "trips.csv", index=False)
    return grid(tmp_path / "trips.csv")


def ride(origin, destination, **more):
    return {"origin_node": origin, "destination_node": destination, **more}


@pytest.mark.parametrize("method", METHODS)
def test_a_van_is_there_for_a_booking_that_it_could_not_reach_on_demand(tmp_path, method):
    city = trips(tmp_path, ride(16, 13, time=8, booked_at=6), ride(1, 2, time=9, booked_at=8.99))
    settings = [*city, *ONE_VAN, *MORNING, f"dispatch={method}", "service.max_wait_s=60"]
    early, short_notice = audited(tmp_path / "out", settings).requests().itertuples()
    known = 7 if method == "schedule" else 7.5  # the opening, or the booking horizon
    assert (early.assigned_s, early.pickup_s) == (known * 3600, 8 * 3600)
    assert short_notice.outcome == "no_vehicle_in_reach"
    on_demand = run(tmp_path / "now", settings, "demand.on_demand=true").requests()
    assert on_demand.outcome[0] == "no_vehicle_in_reach"


@pytest.mark.parametrize("method", METHODS)
def test_a_pick_up_is_put_off_to_keep_the_ride_short(tmp_path, method):
    window = {"earliest_dropoff": 8.9, "latest_dropoff": 9, "max_ride_s": 400}
    city = trips(tmp_path, ride(1, 4, booked_at=6, **window))
    settings = [*city, *ONE_VAN, *MORNING, f"dispatch={method}", "service.max_delay_s=1800"]
    (row,) = audited(tmp_path / "out", settings).requests().itertuples()
    assert row.arrive_by and row.request_s == pytest.approx(9 * 3600 - row.direct_s - 1800)
    assert (row.pickup_s, row.dropoff_s) == (8.9 * 3600 - 400, 8.9 * 3600)


@pytest.mark.parametrize(
    ("settings", "outcomes"),
    [
        (["fleet.wheelchair_places=0"], ["party_too_large"] * 2),
        (["fleet.wheelchair_places=1"], ["served", "vehicles_busy"]),
        (["fleet.wheelchair_places=2"], ["served"] * 2),
        (["service.wheelchair_seats=3"], ["served", "vehicles_busy"]),
        (["service.wheelchair_seats=2"], ["served"] * 2),
    ],
)
def test_wheelchairs_take_places_or_seats(tmp_path, settings, outcomes):
    city = trips(tmp_path, *(ride(1, 16, time=8, wheelchairs=1, id=n) for n in range(2)))
    short = [*ONE_VAN, "demand.start_hour=8", "demand.end_hour=8.1", "service.max_wait_s=120"]
    assert sorted(audited(tmp_path / "out", city, short, settings).requests().outcome) == outcomes


def test_a_method_that_cannot_honour_bookings_says_how_to_do_without(tmp_path):
    city = [*trips(tmp_path, ride(1, 4, time=8, booked_at=6)), *MORNING, "window_s=240"]
    with pytest.raises(FleetstudyError, match="qa_share cannot honour bookings.*on_demand=true"):
        run(tmp_path / "out", city, "dispatch=qa_share")
    assert run(tmp_path / "out", city, "dispatch=qa_share", "demand.on_demand=true").summary.served[
        0
    ]


@pytest.mark.parametrize(
    ("rides", "settings", "mend"),
    [
        ({"latest_dropoff": 9}, ["demand.on_demand=true"], "times to arrive by"),
        ({"time": 8}, ["demand.wheelchair_share=0.5"], "demand.wheelchair_share=0"),
    ],
)
def test_the_way_to_do_without_fits_where_the_need_came_from(tmp_path, rides, settings, mend):
    city = trips(tmp_path, ride(1, 4, **rides))
    with pytest.raises(FleetstudyError, match=mend):
        run(tmp_path / "out", city, MORNING, settings, "dispatch=qa_share")


@pytest.mark.parametrize("method", METHODS)
def test_bookings_are_served_in_a_van_s_later_shifts(tmp_path, method):
    (tmp_path / "vans.csv").write_text("name,start,end\nv,7:00,8:00\nv,8:00,8:30\nv,9:00,9:40\n")
    rides = [ride(2, 7, time=time, booked_at=1) for time in (7.5, 8.1, 8.7, 9.1, 9.3, 9.9)]
    settings = [*ONE_VAN, *MORNING, f"dispatch={method}", f"fleet.file={tmp_path / 'vans.csv'}"]
    requests = audited(tmp_path / "out", trips(tmp_path, *rides), settings).requests()
    served, off_duty = ["served"] * 2, ["outside_shift"]
    assert requests.outcome.tolist() == 2 * (served + off_duty)


def test_a_van_that_stands_until_a_booking_is_due_counts_as_idle(tmp_path):
    city = trips(tmp_path, ride(16, 13, time=9.5, booked_at=1))
    results = audited(tmp_path / "out", city, ONE_VAN, MORNING, "dispatch=schedule")
    (leg,) = results.legs().query("purpose == 'pickup'").itertuples()
    under_way = results.windows().query("vehicles_to_pickup == 1").time_s
    assert len(under_way) and under_way.between(leg.start_s, leg.end_s).all()


def test_a_long_horizon_does_not_fill_the_plan(tmp_path):
    rides = [ride(1 + n % 2, 2 - n % 2, time=7.5 + n / 20, booked_at=1) for n in range(40)]
    settings = [*ONE_VAN, *MORNING, "dispatch=insertion", "service.booking_horizon_s=10800"]
    assert run(tmp_path / "out", trips(tmp_path, *rides), settings).summary.served[0] == 40


def test_the_last_walk_counts_toward_the_earliest_arrival_too(tmp_path):
    (tmp_path / "stops.csv").write_text("node\n1\n15\n")
    city = trips(tmp_path, ride(1, 16, earliest_dropoff=8.95, latest_dropoff=9, booked_at=1))
    stops = [f"service.stops={tmp_path / 'stops.csv'}", "service.max_delay_s=1800"]
    (row,) = audited(tmp_path / "out", city, ONE_VAN, MORNING, stops).requests().itertuples()
    assert row.walk_from_s > 0.05 * 3600
    assert row.dropoff_s + row.walk_from_s == pytest.approx(8.95 * 3600)
    assert row.earliest_dropoff_s == pytest.approx(8.95 * 3600)


def test_no_van_sets_off_hours_early_for_a_booking_that_was_refused(tmp_path):
    city = trips(tmp_path, ride(16, 13, time=9.5, booked_at=1, wheelchairs=1))
    settings = [*ONE_VAN, *MORNING, "dispatch=schedule", "rebalance=reactive"]
    assert audited(tmp_path / "out", city, settings).legs().empty


@pytest.mark.parametrize("learn_from", ["other_days", "today"])
def test_vehicles_neither_start_nor_wait_where_requests_are_barred(tmp_path, learn_from):
    (tmp_path / "stops.csv").write_text("node\n1\n2\n")
    times = [day + hour for day in (0, 24) for hour in np.linspace(7, 8.9, 40)]
    rides = [ride(16, 13, time=t) for t in times] + [ride(1, 2, time=t) for t in times[::8]]
    settings = [*MORNING, "window_s=300", "dispatch=insertion", "demand.days=[2024-03-05]"]
    settings += [f"service.stops={tmp_path / 'stops.csv'}", "service.max_walk_m=10"]
    settings += ["rebalance=forecast", f"rebalance.learn_from={learn_from}"]
    results = audited(tmp_path / "out", trips(tmp_path, *rides), settings)
    assert set(results.vehicles().start_node) == {1}
    assert set(results.legs().to_node) <= {1, 2}


@pytest.mark.parametrize("method", METHODS)
def test_nothing_depends_on_a_ride_before_it_is_booked(tmp_path, method):
    """Two days that differ only in what is asked from 8:30 on are the same until then."""
    random, cut = np.random.default_rng(0), 8.5

    def rides(count, first, last):
        for booked in random.uniform(first, last, count):
            time = max(booked, 7) + random.uniform(0.01, 0.4)
            kinds = [{"time": booked}, {"time": time}, {"latest_dropoff": time + 0.2}]
            ends = random.choice(np.arange(1, 17), 2, replace=False)
            yield ride(*ends, booked_at=booked, **kinds[random.integers(3)])

    def until_cut(name, *rides):
        (tmp_path / name).mkdir()
        city = trips(tmp_path / name, *(own | {"id": n} for n, own in enumerate(rides)))
        settings = [*ONE_VAN, *MORNING, "fleet.size=2", "window_s=120", "rebalance=forecast"]
        budget = ["dispatch.iterations_per_ride=50"] * (method == "schedule")
        results = run(tmp_path / f"{name}-out", city, settings, f"dispatch={method}", budget)
        requests = results.requests().set_index("source_id").sort_index()
        assigned = requests[requests.assigned_s < cut * 3600]
        picked_up = requests[requests.pickup_s < cut * 3600]
        legs = results.legs().sort_values(["vehicle_id", "start_s"])
        return (
            assigned[["assigned_s", "planned_pickup_s"]].to_dict(),
            picked_up[["vehicle_id", "pickup_s"]].to_dict(),
            legs[legs.start_s < cut * 3600][["vehicle_id", "start_s", "from_node"]].values.tolist(),
        )

    earlier = list(rides(50, 6.9, cut))
    alone = until_cut("alone", *earlier)
    assert alone == until_cut("more", *earlier, *rides(40, cut, cut + 0.2))
    assert len(alone[1]["pickup_s"]) > 20


def every_rule(tmp_path, seed):
    """Two days of 60 mixed rides on the demo city's roads, under hourly traffic."""
    roads = run(
        tmp_path / "roads", "demand.end_hour=0.01", "fleet.size=0", "network.traffic=hourly"
    )
    random, rides = np.random.default_rng(seed), []
    nodes = roads.nodes().node_id.to_numpy()
    for number in range(120):
        time, kind = 24 * (number % 2) + random.uniform(6, 11), random.integers(4)
        own = [
            {"time": time},
            {"time": time, "booked_at": time - random.uniform(0, 20)},
            {"latest_dropoff": time + 0.5, "booked_at": time - 3},
            {"latest_dropoff": time + 0.5, "earliest_dropoff": time + 0.4, "booked_at": time - 3},
        ][kind]
        own |= {"wheelchairs": int(random.random() < 0.3), "passengers": random.integers(1, 3)}
        own |= {"dwell_s": random.choice([np.nan, 120]), "exclusive": random.random() < 0.1}
        rides.append(ride(*random.choice(nodes, 2, replace=False), **own))
    (tmp_path / "vans.csv").write_text(
        "name,count,seats,wheelchair_places,start_node,end_node,start,end,break_start,break_end,break_min\n"
        f"a,3,4,1,{nodes[9]},{nodes[9]},5:30,9:00,7:00,8:30,20\n"
        f"a,3,4,1,{nodes[9]},{nodes[9]},9:00,12:00,10:00,10:15,\n"
        f"b,2,3,0,{nodes[500]},,6:00,13:00,8:00,9:30,30\n"
        f"c,1,2,2,{nodes[300]},{nodes[700]},6:00,,,,\n"
    )
    return [
        *trips(tmp_path, *rides)[:-1],
        *(f"data.network={roads.folder / 'network'}", f"fleet.file={tmp_path / 'vans.csv'}"),
        *("demand.start_hour=6.5", "demand.end_hour=11.5", "demand.warm_up_s=1800", "window_s=120"),
        *("service.max_wait_s=900", "service.max_detour=1.5", "service.cancel_share=0.15"),
        *("service.dwell_per_stop_s=20", "service.dwell_per_wheelchair_s=60", "carry_over=true"),
        *("demand.parties=recorded", "network.traffic=mean,hourly", "rebalance=forecast"),
    ]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(int(os.environ.get("BOOKED_SEEDS", 1))))
def test_every_rule_at_once(tmp_path, method, seed):
    results = audited(tmp_path / "out", every_rule(tmp_path, seed), f"dispatch={method}")
    served = results.requests().query("outcome == 'served'")
    assert served.arrive_by.any() and served.wheelchairs.any() and served.booked_s.isna().any()
    assert results.summary.shared_rate.max() > 0 and len(results.breaks()) == 2 * 2 * 8
    assert results.summary.set_index("network.traffic").late_requests["mean"] == 0


@pytest.mark.parametrize("vans", [1, 2])
def test_bookings_ahead_do_not_keep_a_van_from_a_ride_now(tmp_path, vans):
    booked = [ride(1, 4, time=8 + n // vans / 15, booked_at=1, id=n) for n in range(4 * vans)]
    city = trips(tmp_path, *booked, ride(1, 4, time=7.75, id=9))
    results = audited(tmp_path / "out", city, ONE_VAN[1:], MORNING, f"fleet.size={vans}")
    assert results.summary.service_rate[0] == 1


def test_wheelchair_places_add_to_the_size_of_a_trip(tmp_path):
    city = trips(tmp_path, *(ride(1, 4, time=8, wheelchairs=1, id=n) for n in range(3)))
    van = ["fleet.capacity=1", "fleet.wheelchair_places=3", "service.max_wait_s=60"]
    assert audited(tmp_path / "out", city, ONE_VAN, MORNING, van).summary.served[0] == 3


def test_a_ride_due_after_the_warm_up_counts_though_it_starts_within_it(tmp_path, capsys):
    rides = [ride(1, 4, latest_dropoff=due, booked_at=1) for due in (6.9, 7.1, 8)]
    settings = [*ONE_VAN, *MORNING, "demand.warm_up_s=3600", "fleet.placement=uniform"]
    results = audited(tmp_path / "out", trips(tmp_path, *rides), settings)
    assert results.requests().warm_up.tolist() == [True, False, False]
    assert results.requests().request_s[1] < 7 * 3600
    assert "Bookings refused" in format_summary(results.summary)
    assert "fleet.placement has no effect beside fleet.depot" in capsys.readouterr().err
