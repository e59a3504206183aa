"""Faults planted in an electric fleet's records, each of which one check must name."""

import pandas as pd
import pytest

import fleetstudy
from fleetstudy.results.audit import audit
from fleetstudy.results.metrics.summary import ELECTRIC_COLUMNS, write_summary
from tests.results.electric import Electric, session
from tests.results.test_audit import checks_fired
from tests.results.worked import leg


def change(table, row, **values):
    return lambda case: getattr(case, table)[row].update(values)


def start_with(kwh, **battery):
    """Vehicle 0 drives 2.5 km to the plug."""

    def plant(case):
        case.vehicles[0].update(start_kwh=kwh, **battery)
        case.charges[0]["arrive_kwh"] = kwh - 2.5

    return plant


def plug_in_at_once(case):
    case.charges[1].update(start_s=400, end_s=1500)


def overload_the_site(case):
    plug_in_at_once(case)
    case.chargers[0].update(plugs=2, site_kw=50)


def jump_the_queue(case):
    plug_in_at_once(case)
    case.charges[0].update(start_s=1500, end_s=1900)


def drive_while_plugged_in(case):
    case.legs.append(leg(0, "d", "c", 700, 760, 0.5, 0, "rebalance"))


def strand(case):
    """It ends above its reserve of 4.2 kWh, but 1 km from the plug."""
    start_with(7, reserve_share=0.42)(case)
    case.charges[0].update(end_s=560, kwh=1)
    case.legs.append(leg(0, "d", "b", 800, 920, 1.0, 0, "rebalance"))
    case.vehicles[1]["kwh_per_hour"], case.charges[1]["arrive_kwh"] = 0, 3


def never_charge(case):
    del case.charges[0]
    case.charges[0].update(start_s=400, end_s=1100, kwh=3)


def hide_behind_a_large_battery(case):
    """It starts full, and has no need of a plug."""
    never_charge(case)
    case.vehicles[0].update(battery_kwh=1000, start_kwh=1000)
    case.charges[0].update(end_s=900, kwh=2)


def charge_into_the_next_day(case):
    case.charges[1].update(start_s=86_000, end_s=87_100)
    case.vehicles[1]["kwh_per_hour"], case.charges[1]["arrive_kwh"] = 0, 3


def charge_twice(case):
    case.charges.append(session(0, 700, 760, 760, 5.5, 0, 0))


def second_day_with(kwh):
    return lambda case: case.with_a_second_day().vehicles[3].update(start_kwh=kwh)


def set_charging(**values):
    return lambda case: case.settings["charging"].update(values)


FAULTS = {
    "a flat battery": ({"battery", "reserve"}, start_with(2.4)),
    "the reserve is eaten into": ({"reserve"}, start_with(3.4)),
    "no charger in reach": ({"reserve"}, strand),
    "more energy than the plug gives": ({"energy"}, change("charges", 0, kwh=3.1)),
    "less energy than the plug gives": ({"energy"}, change("charges", 0, kwh=2.9)),
    "no taper": ({"energy"}, change("charges", 1, end_s=2260, kwh=7)),
    "no time to plug in": ({"energy"}, set_charging(plug_in_s=120)),
    "free driving": ({"energy"}, change("charges", 0, arrive_kwh=3)),
    "free heating": ({"energy"}, change("charges", 1, arrive_kwh=3)),
    "energy overnight": ({"energy"}, second_day_with(6)),
    "another start_share": ({"energy"}, set_charging(start_share=0.6)),
    "a day that cannot be repeated": ({"balance"}, never_charge),
    "a deficit beside a large battery": ({"balance"}, hide_behind_a_large_battery),
    "charging when needed again": ({"balance"}, charge_into_the_next_day),
    "a plug used twice": ({"plugs"}, plug_in_at_once),
    "a queue jumped": ({"queue"}, jump_the_queue),
    "a site's power exceeded": ({"power"}, overload_the_site),
    "a plug's power exceeded": ({"power"}, change("chargers", 0, kw=30)),
    "a vehicle's power exceeded": ({"power"}, change("vehicles", 0, max_charge_kw=30)),
    "driving while plugged in": ({"session"}, drive_while_plugged_in),
    "charging away from the site": ({"session"}, change("chargers", 0, node="e")),
    "two sessions at once": ({"session"}, charge_twice),
    "other plugs than the settings'": ({"sites"}, set_charging(plugs=2)),
    "an unknown site": ({"form"}, change("charges", 0, site="nowhere")),
    "a session without a battery": ({"form"}, change("charges", 0, vehicle_id=2)),
    "a session that ends before it starts": ({"form"}, change("charges", 0, end_s=300)),
    "an errand without a battery": ({"form"}, change("legs", -1, purpose="charge")),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_found(tmp_path, fault):
    checks, plant = FAULTS[fault]
    plant(case := Electric())
    fired = checks_fired(case.write(tmp_path), split=checks <= {"plugs", "balance", "form"})
    assert fired == checks


def test_a_battery_must_be_that_of_the_settings(tmp_path):
    case = Electric()
    stated = case.stated_fleet()
    case.stated_fleet = lambda: stated
    case.vehicles[0]["battery_kwh"] = 20
    assert checks_fired(case.write(tmp_path), split=False) == {"fleet"}


def test_a_cancellation_may_eat_into_the_reserve_but_flatten_no_battery(tmp_path):
    for kwh, fired in [(3.4, set()), (2.4, {"battery"})]:
        start_with(kwh)(case := Electric())
        case.settings["service"]["cancel_share"] = 0.1
        assert checks_fired(case.write(tmp_path / str(kwh)), split=False) == fired


@pytest.mark.parametrize(
    ("start_kwh", "leaves_s", "fired"),
    [(5, 760, set()), (7.5, 760, {"depot", "shift"}), (5, 900, {"depot", "shift"})],
    ids=["needed", "not needed", "not straight home"],
)
def test_a_late_return_needs_a_session_that_was_needed(tmp_path, start_kwh, leaves_s, fired):
    start_with(start_kwh, end_node="b", shift_end_s=600)(case := Electric())
    case.legs.append(leg(0, "d", "b", leaves_s, leaves_s + 120, 1.0, 0, "depot"))
    assert checks_fired(case.write(tmp_path), split=False) == fired


@pytest.mark.parametrize(("reserve", "fired"), [(0.34, set()), (0.25, {"balance"})])
def test_a_fleet_may_end_lower_only_if_it_could_not_start_lower(tmp_path, reserve, fired):
    never_charge(case := Electric())
    case.settings["service"]["cancel_share"] = 0.1  # which excuses the reserve
    for vehicle in case.vehicles[:2]:
        vehicle["reserve_share"] = reserve
    assert checks_fired(case.write(tmp_path)) == fired


def test_a_battery_too_large_to_matter_may_lose_over_a_tenth_in_a_busy_hour(tmp_path, processed):
    (tmp_path / "sites.csv").write_text("name,node,plugs,kw\nhub,38,1,22\n")
    results = fleetstudy.run(
        [
            *("dispatch=insertion", "demand.days=[2024-03-05]", "demand.scale=0.2"),
            *("demand.start_hour=11", "demand.end_hour=12", "fleet.size=10"),
            *("fleet.battery_kwh=47", "fleet.kwh_per_km=0.2"),
            f"charging.file={tmp_path / 'sites.csv'}",
        ],
        output_dir=str(tmp_path / "results"),
        processed_dir=str(processed),
        workers=1,
        report=False,
        quiet=True,
    )
    assert results.charges().empty and results.summary["balance_share"][0] < -0.1
    assert audit(results.folder).breaches == []


def test_no_ride_is_given_to_a_vehicle_below_its_reserve_even_if_riders_cancel(tmp_path):
    start_with(4, reserve_share=0.45)(case := Electric())
    case.settings["service"]["cancel_share"] = 0.1
    [breach] = audit(case.write(tmp_path)).breaches
    assert "ride is given to a vehicle below its reserve" in breach


def test_a_session_leaves_no_time_for_riders_or_a_break(tmp_path):
    case = Electric()
    case.requests[0]["dropoff_s"] = 400
    case.breaks.append({"vehicle_id": 1, "node": "d", "start_s": 500, "end_s": 600})
    breaches = " ".join(audit(case.write(tmp_path)).breaches)
    assert "a rider gets in or out during a session (1 in all; vehicle 0)" in breaches
    assert "a break lies within a session (1 in all; vehicle 1)" in breaches


def test_every_electric_column_of_the_summary_is_checked(tmp_path):
    summary = write_summary(Electric().write(tmp_path))
    columns = summary.columns.intersection(ELECTRIC_COLUMNS)
    wrong = pd.concat([summary.drop(columns=columns), summary[columns] + 1], axis=1)
    wrong.to_parquet(tmp_path / "summary.parquet")
    named = {breach.split()[2] for breach in audit(tmp_path).breaches}
    assert named == set(columns) and len(named) > 20
