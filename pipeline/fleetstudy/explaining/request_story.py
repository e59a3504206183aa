"""What happened to one request, from its booking to its arrival or refusal."""

from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from fleetstudy.explaining.refusal import refusal
from fleetstudy.explaining.words import Day, is_stop, party, request_name, task
from fleetstudy.report.terminal import aligned, paragraph
from fleetstudy.report.wording import duration
from fleetstudy.results.run_sheets import SomeVehicles, dwell_of, run_sheets
from fleetstudy.results.store.migration import ADDED_COLUMNS

_MOMENTS = [
    *("request_s", "booked_s", "assigned_s", "planned_pickup_s", "pickup_s", "dropoff_s"),
    *("cancel_s", "earliest_dropoff_s"),
]
_Moment = tuple[float, str]


def read_request(day: Day, request_id: int) -> Any:
    """Its record, on the run's clock, with the limits in force as `pickup_by_s` and so on."""
    filters = [("day", "==", day.name), ("request_id", "==", request_id)]
    record = ADDED_COLUMNS["requests"] | day.run.read("requests", None, filters).to_pylist()[0]
    own: Any = SimpleNamespace(**record)
    for name in _MOMENTS:
        setattr(own, name, None if record[name] is None else record[name] + day.offset_s)
    for name in ("walk_m", "walk_to_s", "walk_from_s", "late_s"):
        setattr(own, name, record[name] or 0)
    own.pickup_node = own.origin if own.pickup_node is None else own.pickup_node
    own.dropoff_node = own.destination if own.dropoff_node is None else own.dropoff_node
    own.dwell_s = float(dwell_of(day.run, np.array(own.dwell_s, float), own.passengers))
    own.pickup_by_s = own.request_s + own.max_wait_s * own.relaxation
    own.arrival_by_s = own.request_s + own.direct_s + own.max_delay_s * own.relaxation
    own.longest_ride_s = np.inf if own.max_ride_s is None else own.max_ride_s * own.relaxation
    return own


def outcome_line(day: Day, request: Any) -> str:
    return f"for {day.clock(_named_time(request))}: {_outcome(day, request)}"


def request_story(day: Day, request: Any) -> str:
    ours = "" if request.source_id is None else f" (request_id {request.request_id})"
    title = f"Request {request_name(request)}{ours} on {day.name}: {_outcome(day, request)}."
    moments = _before(day, request)
    if request.outcome == "served":
        moments += _ride(day, request)
        ending = [paragraph(_in_all(request))]
    else:
        ending = refusal(day, request)
    moments.sort(key=lambda moment: moment[0])
    timeline = aligned([day.clock(time_s), what] for time_s, what in moments)
    opening = map(paragraph, [title, _trip(day, request), _limits(day, request)])
    return "\n\n".join(["\n".join(opening), "\n".join(timeline), *ending])


def _named_time(request: Any) -> float:
    """The time that the rider gave."""
    return request.request_s + request.arrive_by * (request.direct_s + request.max_delay_s)


def _outcome(day: Day, request: Any) -> str:
    if request.outcome == "served":
        return f"served by {day.vehicle(request.vehicle_id)}"
    return f"not served ({request.outcome.replace('_', ' ')})"


def _trip(day: Day, request: Any) -> str:
    text = (
        f"{party(request.passengers, request.wheelchairs)}, from {day.place(request.origin)} to "
        f"{day.place(request.destination)}: {request.direct_km:,.1f} km, or "
        f"{duration(request.direct_s)} direct."
    )
    text += " The ride may not be shared." if request.exclusive else ""
    return text + (" It is in the warm-up, so the summary leaves it out." * request.warm_up)


def _limits(day: Day, request: Any) -> str:
    limits = [f"pick-up by {day.clock(request.pickup_by_s)}"]
    if request.earliest_dropoff_s is not None:
        limits.append(f"arrival not before {day.clock(request.earliest_dropoff_s)}")
    limits.append(f"arrival by {day.clock(request.arrival_by_s)}")
    if request.max_ride_s is not None:
        limits.append(f"at most {duration(request.longest_ride_s)} on board")
    widened = f", which the dispatcher widened {request.relaxation:g} times"
    return f"Limits{widened * (request.relaxation > 1)}: {', '.join(limits)}."


def _before(day: Day, request: Any) -> list[_Moment]:
    named = day.clock(_named_time(request))
    wish = f"to arrive by {named}" if request.arrive_by else f"to leave from {named}"
    if request.booked_s is None:
        moments = [(request.request_s, f"Asks {wish}" if request.arrive_by else "Asks for a ride")]
    else:
        moments = [(request.booked_s, f"Books, {wish}"), (request.request_s, "May be picked up")]
    if request.assigned_s is not None:
        plan = request.planned_pickup_s
        planned = "" if plan is None else f", with the pick-up planned for {day.clock(plan)}"
        moments.append((request.assigned_s, f"Is first given a vehicle{planned}"))
    if request.cancel_s is not None:
        moments.append((request.cancel_s, "Leaves"))
    return moments


def _ride(day: Day, request: Any) -> list[_Moment]:
    vehicle = day.vehicle(request.vehicle_id)
    sheet = run_sheets(SomeVehicles(day.run, 0, 1, (request.vehicle_id,)))
    is_near = (sheet["time_s"] - request.pickup_s).abs().lt(0.05)
    is_near |= (sheet["time_s"] - request.dropoff_s).abs().lt(0.05)
    first, last = sheet.index[is_near & sheet["request_id"].eq(request.request_id).fillna(False)]
    others = sheet.at[first, "onboard"] - request.passengers
    company = f", joining {party(others, 0)}" if others else ""
    walk_to = f", after a walk of {duration(request.walk_to_s)}" if request.walk_to_s else ""
    between: pd.DataFrame = sheet[is_stop(sheet)].loc[first + 1 : last - 1]
    moments = [
        (request.pickup_s, f"Gets into {vehicle} at node {request.pickup_node}{walk_to}{company}"),
        *(
            (row.time_s, f"  Stop at node {row.node} to {task(row)}")
            for row in between.itertuples()
        ),
        (request.dropoff_s, f"Gets out at node {request.dropoff_node}"),
    ]
    if request.walk_from_s:
        arrival = f"Arrives at node {request.destination} on foot"
        moments.append((request.dropoff_s + request.walk_from_s, arrival))
    return moments


def _in_all(request: Any) -> str:
    arrival_s = request.dropoff_s + request.walk_from_s
    text = f"The ride takes {duration(request.dropoff_s - request.pickup_s)}"
    if request.arrive_by:
        early_s = _named_time(request) - arrival_s
        text += f", and arrives {duration(abs(early_s))} {'early' if early_s >= 0 else 'late'}."
    else:
        delay_s = arrival_s - request.request_s - request.direct_s
        text += (
            f", after a wait of {duration(request.pickup_s - request.request_s)}. It arrives "
            f"{duration(abs(delay_s))} {'later' if delay_s > -0.05 else 'sooner'} than a direct "
            "ride that starts at once."
        )
    text += f" The walks come to {request.walk_m:,.0f} m." if request.walk_m else ""
    return text + (f" It overruns a limit by {duration(request.late_s)}." if request.late_s else "")
