"""Checks that paths are continuous, and that riders get in and out where and as they can."""

import numpy as np

from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.records import Columns, Records, on_vehicle_clock
from fleetstudy.schema import PURPOSES
from fleetstudy.units import ticks


def list_events(rides: Columns) -> Columns:
    """Every pick-up and drop-off, by vehicle and time, with drop-offs first at equal times."""

    def twice(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values, values])

    sign = np.repeat([-1, 1], len(rides.pickup))
    events = Columns(
        request_id=twice(rides.request_id),
        vehicle_id=twice(rides.vehicle_id),
        time=np.concatenate([rides.dropoff, rides.pickup]),
        node=np.concatenate([rides.dropoff_node, rides.pickup_node]),
        warm_up=twice(rides.warm_up),
        lasts=twice(rides.dropoff > rides.pickup),
        parties=sign,
        riders=sign * twice(rides.passengers),
        seats=sign * twice(rides.seats),
        places=sign * twice(rides.places),
        dwell=twice(rides.dwell),
        exclusive=sign * twice(rides.exclusive),
    )
    events.clock = on_vehicle_clock(events.vehicle_id, events.time)
    return events[np.argsort(events.clock, kind="stable")]


def list_halts(records: Records) -> Columns:
    """Where each vehicle stands: at its start node, then at the end of each leg."""
    legs, fleet = records.legs, records.vehicles
    fleet = fleet[np.argsort(fleet.day, kind="stable")]
    ids, first_rows = np.unique(fleet.vehicle_id, return_index=True)
    before = np.searchsorted(legs.vehicle_id, ids)
    after = np.searchsorted(legs.vehicle_id, ids, side="right")
    return Columns(
        vehicle_id=np.insert(legs.vehicle_id, before, ids),
        node=np.insert(legs.to_node, before, fleet.start_node[first_rows]),
        arrive=np.insert(legs.end, before, -np.inf),
        leave=np.insert(legs.start, after, np.inf),
        leave_from=np.insert(legs.from_node, after, -1),
    )


def check_paths(halts: Columns, found: Findings) -> None:
    jumps = (halts.leave_from >= 0) & (halts.leave_from != halts.node)
    found.flag("path", "leg starts where the vehicle is not", jumps, "vehicle", halts.vehicle_id)
    overlaps = halts.leave < halts.arrive
    found.flag("path", "leg starts before the last ends", overlaps, "vehicle", halts.vehicle_id)


def check_stops(records: Records, halts: Columns, events: Columns, found: Findings) -> None:
    events = events[np.lexsort((events.dwell, events.clock))]  # those that take no time go first
    halt = halt_of(halts, events.vehicle_id, events.node, events.time, events.time)
    fault = "vehicle is not at the node of a pick-up or drop-off"
    found.flag("position", fault, halt < 0, "request", events.request_id)

    events, halt = events[halt >= 0], halt[halt >= 0]
    service = records.run.settings["service"]
    done = events.time + events.dwell
    hurried = done + ticks(service["dwell_per_stop_s"]) > halts.leave[halt]
    hurried[:-1] |= (halt[1:] == halt[:-1]) & (events.time[1:] < done[:-1])
    found.flag(
        "dwell", "stop is shorter than its dwell time", hurried, "request", events.request_id
    )


def halt_of(
    halts: Columns, vehicles: np.ndarray, nodes: np.ndarray, starts: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    """The halt in which each vehicle stands at its node from start to end; -1 if there is none."""
    starts, ends = on_vehicle_clock(vehicles, starts), on_vehicle_clock(vehicles, ends)
    # The search needs them sorted even where legs overlap, which check_paths reports.
    arrivals = np.maximum.accumulate(on_vehicle_clock(halts.vehicle_id, halts.arrive))
    departures = on_vehicle_clock(halts.vehicle_id, halts.leave)
    matched = np.full(len(starts), -1)
    rows = np.arange(len(starts))
    candidate = np.searchsorted(arrivals, starts, side="right") - 1
    # Edges that take no time put a vehicle at several nodes at one moment: step back over them.
    while len(rows):
        standing = (candidate >= 0) & (departures[candidate] >= ends[rows])
        here = standing & (halts.node[candidate] == nodes[rows])
        matched[rows[here]] = candidate[here]
        rows, candidate = rows[standing & ~here], candidate[standing & ~here] - 1
    return matched


def check_seats(records: Records, events: Columns, found: Findings) -> None:
    # Every party that gets in also gets out, so running sums return to zero between vehicles.
    riders, parties = np.cumsum(events.riders), np.cumsum(events.parties)
    vehicle, legs = records.of_vehicles(events.vehicle_id), records.legs
    for fault, taken, room in [
        ("more riders than seats", events.seats, vehicle.capacity),
        ("more wheelchairs than places", events.places, vehicle.wheelchair_places),
    ]:
        too_many = (np.cumsum(taken) > room) | (taken > room)
        found.flag("seats", fault, too_many, "vehicle", events.vehicle_id)
    intruded = (np.cumsum(events.exclusive) > 0) & (parties > 1)
    found.flag("exclusive", "exclusive ride is shared", intruded, "vehicle", events.vehicle_id)

    starts = on_vehicle_clock(legs.vehicle_id, legs.start)
    onboard = np.append(0, riders)[np.searchsorted(events.clock, starts, side="right")]
    # Times cannot tell whether a leg of no duration came before or after a stop at that moment.
    wrong = (legs.onboard != onboard) & (legs.end > legs.start)
    found.flag("onboard", "onboard is not the riders on board", wrong, "vehicle", legs.vehicle_id)
    wrong = (legs.purpose == PURPOSES.index("carry")) != (legs.onboard > 0)
    found.flag("onboard", "purpose does not fit onboard", wrong, "vehicle", legs.vehicle_id)
