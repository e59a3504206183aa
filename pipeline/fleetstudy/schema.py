"""The record tables that a simulation writes.

`_s` times count from midnight of `day` and may pass 86,400. Nodes carry the user's ids.
Columns that start with `seconds_` or `cpu_` are timings; all others repeat exactly.
"""

from functools import cache

import pyarrow as pa

FORMAT_VERSION = 2

OUTCOMES = (
    "served",
    "no_vehicle_in_reach",  # no vehicle could have arrived within the waiting limit
    "vehicles_busy",  # some could, but not within seats and promises, or they went to others
    "party_too_large",  # more riders than any vehicle has seats
    "cancelled",  # by a rider who had been given a vehicle
    "gave_up",  # a rider left before any vehicle was given
    "outside_shift",  # no vehicle was on duty, or those near enough were not for the whole ride
    "limit_below_window",  # the limit ran out while the request waited for the next dispatch
    "limits_too_tight",  # even a direct ride that starts at once would break the rider's limits
    "declined",  # an idle vehicle could have served it, and the dispatcher did not send it
    "outside_area",  # an end lies outside `service.area`
    "outside_hours",  # the area is closed at that time
    "no_stop_in_reach",  # an end is too far from every stop, or both have the same one
    "vehicles_charging",  # one that could have served it was charging, or had been told to
    "battery_too_low",  # one could have served it, but not then reached a charger above its reserve
)
BARRED = ("outside_area", "outside_hours", "no_stop_in_reach")  # no dispatcher sees these
# Empty to a pick-up; with riders; empty toward demand; empty to its depot or break, or to a plug.
PURPOSES = ("pickup", "carry", "rebalance", "depot", "charge")
# Of a vehicle; all null without a battery. Power falls once the share `taper_from` is full.
BATTERY = (
    "battery_kwh",
    "kwh_per_km",
    "kwh_per_hour",
    "reserve_share",
    "max_charge_kw",
    "taper_from",
)
# The last rides end after the simulated hours, so a day has the shifts that start this soon after.
RUN_OUT_HOURS = 3
BALANCE_TOLERANCE = 0.02  # a run repeats if it ends at most this share of its batteries lower
MAX_OCCUPANCY_COLUMN = 10  # occupancy_10 counts ten riders or more

_KEY = [("scenario", pa.string()), ("day", pa.string())]


def _floats(*names: str) -> list[tuple[str, pa.DataType]]:
    return [(name, pa.float64()) for name in names]


def _counts(*names: str) -> list[tuple[str, pa.DataType]]:
    return [(name, pa.int32()) for name in names]


# What a dispatcher may report of a window; null where a method has no such thing.
DISPATCH_COUNTS = ("rv_edges", "trips", "lp_columns", "ilp_columns")
DISPATCH_BUDGETS = ("trip_budgets_hit", "solver_budgets_hit")
DISPATCH_VALUES = ("objective", "bound", "gap", "seconds_rv", "seconds_rtv", "seconds_assign")


@cache
def record_schemas(node: pa.DataType) -> dict[str, pa.Schema]:
    """The schema of each table, for a network whose node ids have the given type."""
    requests = [
        ("request_id", pa.int64()),
        ("origin", node),
        ("destination", node),
        *_counts("passengers"),
        *_floats("request_s", "direct_s", "direct_km"),
        *_counts("vehicle_id"),
        # When the party starts to get in, and to get out: its dwell time follows.
        *_floats("pickup_s", "dropoff_s"),
        ("outcome", pa.string()),
        # When a vehicle was first assigned, and the pick-up time then planned.
        *_floats("assigned_s", "planned_pickup_s"),
        # This request's limits, times `relaxation`, which is 1 unless the dispatcher widened them.
        *_floats("max_wait_s", "max_delay_s", "max_ride_s", "relaxation"),
        # The largest overrun of those limits, which only a change in traffic may cause.
        *_floats("late_s"),
        ("exclusive", pa.bool_()),
        # These differ from origin and destination only for riders who walk.
        ("pickup_node", node),
        ("dropoff_node", node),
        *_floats("walk_m", "walk_to_s", "walk_from_s"),
        *_floats("cancel_s"),
        ("warm_up", pa.bool_()),  # made before the simulated hours, so left out of the metrics
        ("source_id", pa.string()),  # the id, in the user's file, of the trip that it was made from
        *_floats("booked_s"),  # null for a ride on demand
        ("arrive_by", pa.bool_()),  # `request_s` was worked back from a latest drop-off
        *_floats("earliest_dropoff_s"),
        *_counts("wheelchairs"),
        *_floats("dwell_s"),  # the party's time to get in, and again to get out
    ]
    legs = [
        *_counts("vehicle_id"),
        ("from_node", node),
        ("to_node", node),
        *_floats("start_s", "end_s", "km"),
        *_counts("onboard"),
        ("purpose", pa.string()),
    ]
    windows = [
        *_floats("time_s"),
        *_counts("new_requests", "open_requests", "unassigned_requests"),
        *_counts("vehicles_idle", "vehicles_rebalancing", "vehicles_to_pickup"),
        *_counts("vehicles_occupied", "vehicles_off_shift"),
        *_counts(*(f"occupancy_{riders}" for riders in range(MAX_OCCUPANCY_COLUMN + 1))),
        *_counts(*DISPATCH_COUNTS, *DISPATCH_BUDGETS),
        *_floats(*DISPATCH_VALUES),
        *_floats("seconds_move", "seconds_dispatch", "seconds_rebalance", "seconds_total"),
        *_floats("cpu_seconds"),
    ]
    vehicles = [
        *_counts("vehicle_id"),
        ("name", pa.string()),
        ("type", pa.string()),
        *_counts("capacity"),
        ("start_node", node),
        # Of its first and last shift of the day. The end is null where there is none.
        *_floats("shift_start_s", "shift_end_s"),
        *_counts("wheelchair_places"),
        ("end_node", node),  # null unless it must return there
        *_floats(*BATTERY),
        *_floats("start_kwh"),  # with all legs and sessions of earlier days counted in full
    ]
    shifts = [*_counts("vehicle_id"), *_floats("start_s", "end_s")]
    shifts += _floats("break_earliest_s", "break_latest_s", "break_s")  # its start, and its length
    tables = {"requests": requests, "legs": legs, "windows": windows, "vehicles": vehicles}
    breaks = [*_counts("vehicle_id"), ("node", node), *_floats("start_s", "end_s")]  # as taken
    tables |= {"shifts": shifts, "breaks": breaks}
    return {name: pa.schema(_KEY + columns) for name, columns in tables.items()}


@cache
def charging_schemas(node: pa.DataType) -> dict[str, pa.Schema]:
    """The tables that only a fleet with batteries writes."""
    site = [("site", pa.string()), ("node", node)]
    charges = [
        *_counts("vehicle_id"),
        *site,
        # It queues, then has a plug. One that had to leave the queue starts as it ends, with 0 kWh.
        *_floats("arrive_s", "start_s", "end_s", "kwh"),
        *_floats("arrive_kwh", "kw"),  # in the battery, and the most power that the session has
    ]
    sites = [*site, *_counts("plugs"), *_floats("kw", "site_kw")]  # of a plug, and of all or null
    return {"charges": pa.schema(_KEY + charges), "sites": pa.schema(_KEY + sites)}
