"""Electric fleets in operation, against books that plain Python keeps from the records."""

import numpy as np
import pandas as pd
import pytest

from fleetstudy.config import load_settings
from fleetstudy.dispatch.insertion import InsertionDispatcher, insert_cheapest
from fleetstudy.errors import FleetstudyError
from fleetstudy.model.dispatcher import Decision, Plans
from fleetstudy.network.many_pairs import lengths_between
from fleetstudy.network.prepare import prepare_network
from fleetstudy.routing.route import Weights
from tests.simulating import made_requests, simulate, without_timings

MORNING = ["demand.start_hour=7", "demand.end_hour=9", "demand.scale=0.02", "fleet.size=10"]
MORNING += ["service.max_wait_s=600"]
METHODS = {
    "rtv": ["dispatch=rtv"],
    "lookahead": ["dispatch=lookahead", "rebalance=forecast"],
    "insertion": ["dispatch=insertion"],
    "schedule": ["dispatch=schedule", "dispatch.most_iterations=100", "demand.booked_share=0.5"],
}
KWH_PER_KM = 0.2


@pytest.fixture
def electric(tmp_path):
    (tmp_path / "sites.csv").write_text("name,node,plugs,kw\nwest,17,2,20\neast,400,1,20\n")
    return [f"charging.file={tmp_path / 'sites.csv'}", f"fleet.kwh_per_km={KWH_PER_KM}"]


def levels(tables):
    """Each vehicle's kWh at the start, and after each of its legs and sessions."""
    legs, charges = tables["legs"], tables["charges"]
    steps = pd.concat([legs.assign(kwh=-KWH_PER_KM * legs.km), charges]).sort_values("end_s")
    return [
        np.cumsum([start, *steps.kwh[steps.vehicle_id == vehicle]])
        for vehicle, start in enumerate(tables["vehicles"].start_kwh)
    ]


@pytest.mark.parametrize("method", METHODS)
def test_a_battery_too_large_to_matter_changes_no_record(processed, electric, method):
    without = simulate(processed, [*MORNING, *METHODS[method]])
    huge = simulate(processed, [*MORNING, *METHODS[method], *electric, "fleet.battery_kwh=1000"])
    assert huge["charges"].empty
    for table in ("requests", "legs", "windows"):
        pd.testing.assert_frame_equal(without_timings(huge[table]), without_timings(without[table]))


@pytest.mark.parametrize("policy", ["planned", "threshold"])
@pytest.mark.parametrize("method", METHODS)
def test_no_vehicle_touches_its_reserve_and_the_day_repeats(processed, electric, method, policy):
    small = ["fleet.battery_kwh=4", "fleet.reserve_share=0.15", f"charging.policy={policy}"]
    tables = simulate(processed, [*MORNING, *METHODS[method], *electric, *small])
    kwh = levels(tables)
    assert 0.6 - 1e-9 <= min(map(min, kwh)) < 1
    assert max(map(max, kwh)) <= 4 + 1e-9
    assert sum(own[0] - own[-1] for own in kwh) <= 0.02 * 40 + 1e-9
    assert (tables["charges"].arrive_s < 9 * 3600).any()
    assert {"served", "battery_too_low"} <= set(tables["requests"].outcome)


def test_a_run_that_would_end_lower_starts_lower(processed, electric):
    """The plugs give under half of what a fleet with no limits uses."""
    day = ["demand.scale=0.01", "fleet.size=6", "service.max_wait_s=600", *electric]
    day += ["fleet.battery_kwh=30", "charging.plugs=1", "fleet.max_charge_kw=1"]
    free = simulate(processed, [*day, "charging.start_share=1"])
    repeated = simulate(processed, day)
    assert sum(own[0] - own[-1] for own in levels(free)) > 40
    assert sum(own[0] - own[-1] for own in levels(repeated)) <= 0.02 * 180
    assert len(repeated["vehicles"]) == 6
    served = [(run["requests"].outcome == "served").sum() for run in (repeated, free)]
    assert 0 < served[0] < 0.7 * served[1]


def test_refusals_name_the_battery_or_the_plug(processed, electric, tmp_path):
    (tmp_path / "van.csv").write_text("name,start_node\nvan,17\n")
    settings = [*MORNING[:2], *electric, f"fleet.file={tmp_path / 'van.csv'}", "rebalance=none"]
    settings += ["fleet.battery_kwh=1", "fleet.max_charge_kw=0.5", "charging.start_share=0.5"]
    start = prepare_network(None, load_settings([]).network, processed).node_ids.tolist().index(17)
    far, times = (start + 300) % 600, 7 * 3600 + np.array([10, 600, 6000])
    tables = simulate(processed, settings, made_requests(times, [start] * 3, [far, far, start + 1]))
    assert list(tables["requests"].outcome) == ["battery_too_low", "vehicles_charging", "served"]


def test_planned_fills_resting_vehicles_when_power_is_cheap(processed, electric):
    settings = [*MORNING, *electric, "fleet.battery_kwh=20", "fleet.depot=17"]
    settings += ["charging.price_per_kwh={1:0.1,6:0.4}"]
    planned = simulate(processed, settings)["charges"]
    at_once = simulate(processed, [*settings, "charging.policy=threshold"])["charges"]
    assert planned.start_s.min() >= 25 * 3600
    assert planned.end_s.max() <= 30 * 3600
    assert at_once.end_s.max() < 14 * 3600
    assert planned.kwh.sum() == pytest.approx(at_once.kwh.sum(), rel=0.02)


def test_a_large_battery_that_starts_low_is_charged(processed, electric):
    settings = [*MORNING, *electric, "fleet.battery_kwh=1000", "charging.start_share=0.102"]
    tables = simulate(processed, [*settings, "charging.policy=threshold"])
    assert (tables["charges"].arrive_s < 9 * 3600).any()


def test_no_vehicle_goes_to_a_site_from_which_it_could_not_get_home(processed, tmp_path):
    """The van starts halfway between its depot's slow plug and a fast one."""
    network = prepare_network(None, load_settings([]).network, processed)
    nodes = np.arange(network.node_count, dtype=np.int32)
    km = lengths_between(*network.roads("mean"), nodes, nodes) / 1000
    far = km[0].argmax()
    depot, fast, start = network.node_ids[[0, far, np.maximum(km[0], km[far]).argmin()]]
    (tmp_path / "sites.csv").write_text(f"name,node,plugs,kw\nslow,{depot},1,1\nfast,{fast},1,50\n")
    (tmp_path / "van.csv").write_text(f"name,start_node,end_node\nvan,{start},{depot}\n")
    settings = [*MORNING[:2], f"charging.file={tmp_path / 'sites.csv'}", "rebalance=none"]
    settings += [
        f"fleet.file={tmp_path / 'van.csv'}",
        "fleet.kwh_per_km=0.2",
        "network.traffic=mean",
    ]
    settings += [f"fleet.battery_kwh={0.9 * KWH_PER_KM * km[0, far]}", "fleet.reserve_share=0"]
    settings += ["charging.policy=threshold", "charging.below=0.95", "charging.up_to=1"]
    requests = made_requests([8.9 * 3600], [0], [1])
    tables = simulate(processed, [*settings, "charging.start_share=0.9"], requests)
    assert set(tables["charges"].site) == {"slow"}
    assert min(levels(tables)[0]) >= 0


@pytest.mark.parametrize("policy", ["planned", "threshold"])
def test_a_second_shift_takes_bookings_on_its_new_charge(processed, electric, tmp_path, policy):
    """The battery lasts for one of the two rides."""
    shifts = "van,17,17,07:00,09:00\nvan,17,17,11:00,13:00\n"
    (tmp_path / "van.csv").write_text(f"name,start_node,end_node,shift_start,shift_end\n{shifts}")
    network = prepare_network(None, load_settings([]).network, processed)
    depot = network.node_ids.tolist().index(17)
    ends = np.array([depot, (depot + 300) % 600], np.int32)
    kwh = KWH_PER_KM * lengths_between(*network.roads("mean"), ends, ends).sum() / 1000
    settings = ["demand.start_hour=7", "demand.end_hour=13", *METHODS["schedule"], *electric]
    settings += [f"fleet.file={tmp_path / 'van.csv'}", f"fleet.battery_kwh={1.6 * kwh}"]
    settings += ["network.traffic=mean", "rebalance=none", f"charging.policy={policy}"]
    settings += ["charging.below=0.11"]
    requests = made_requests([8.3 * 3600, 12 * 3600], ends[[0, 0]], ends[[1, 1]], booked_s=0.0)
    assert list(simulate(processed, settings, requests)["requests"].outcome) == ["served"] * 2


class Careless(InsertionDispatcher):
    def dispatch(self, view):
        vehicles = np.arange(len(view.world.fleet.node), dtype=np.int32)
        found = insert_cheapest(view.world, vehicles, int(view.new[0]), Weights())
        return Decision(Plans.of({found[0]: found[2]} if found else {}))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["dispatch=kinetic_tree"], "kinetic_tree cannot honour batteries.*battery_kwh=0,"),
        (["charging.start_share=0.11"], "start_share=0.11, vehicle 'car-.*Raise it to at least"),
        (["fleet.battery_kwh=0.1"], "needs .* kWh, reserve included, to get from its start"),
        (["dispatch=plugin", f"dispatch.target={__name__}.Careless"], "battery does not allow"),
    ],
)
def test_what_could_strand_a_vehicle_is_refused(processed, electric, settings, message):
    with pytest.raises(FleetstudyError, match=message):
        simulate(processed, [*MORNING, *electric, "fleet.battery_kwh=4", *settings])
