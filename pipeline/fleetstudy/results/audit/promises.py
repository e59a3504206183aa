"""Checks of what riders were promised: their booking, wait, delay and ride time."""

import numpy as np

from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.records import Columns, Records
from fleetstudy.schema import OUTCOMES
from fleetstudy.units import TICKS_PER_S

# A limit need not be a whole number of ticks, and is rounded to one when it is applied.
_ROUNDING = 0.999


def check_limits(records: Records, found: Findings) -> None:
    """Limits and dwell times are those of the settings, unless the trip file sets its own."""
    asked, settings = records.requests, records.run.settings
    widest = settings["dispatch"].get("max_relaxation") or 1
    allowed = (asked.relaxation >= 1) & (asked.relaxation <= widest + 1e-9)
    fault = "limits are widened beyond dispatch.max_relaxation"
    found.flag("relaxation", fault, ~allowed, "request", asked.request_id)
    missing = np.isnan(asked.max_wait) | np.isnan(asked.max_delay)
    found.flag("limits", "no limit is recorded", missing, "request", asked.request_id)
    if "dwell_s" not in records.run.manifest["data"].get("needs", []):
        wrong = asked.dwell != asked.usual_dwell
        found.flag("dwell", "dwell_s differs from the settings", wrong, "request", asked.request_id)
    # Only a user's own trip file can set limits.
    if records.run.manifest["data"].get("has_own_limits", settings["data"]["name"] == "custom"):
        return
    wait_s, delay_s, detour = (
        settings["service"][key] for key in ("max_wait_s", "max_delay_s", "max_detour")
    )
    expected = {
        "max_wait": wait_s * TICKS_PER_S,
        "max_delay": (2 * wait_s if delay_s is None else delay_s) * TICKS_PER_S,
        "max_ride": np.nan if detour is None else (1 + detour) * asked.direct,
    }
    for name, value in expected.items():
        same = np.isclose(getattr(asked, name), value, rtol=0, atol=1, equal_nan=True)
        fault = f"{name}_s differs from the settings"
        found.flag("limits", fault, ~same, "request", asked.request_id)


def check_promises(records: Records, rides: Columns, found: Findings) -> None:
    ready = rides.request + np.nan_to_num(rides.walk_to)
    in_order = (ready <= rides.pickup) & (rides.pickup <= rides.dropoff)
    in_order &= rides.assigned <= rides.pickup
    in_order &= (rides.request <= rides.assigned) | ~np.isnan(rides.booked)
    fault = "request, assignment, walk, pick-up and drop-off are out of order"
    found.flag("order", fault, ~in_order, "request", rides.request_id)

    delay = rides.dropoff + np.nan_to_num(rides.walk_from) - rides.request - rides.direct
    overruns = {
        "wait": rides.pickup - rides.request - rides.max_wait * rides.relaxation,
        "delay": delay - rides.max_delay * rides.relaxation,
        "ride": rides.dropoff - rides.pickup - rides.max_ride * rides.relaxation,
    }
    excused = records.traffic_changed(rides.assigned, rides.dropoff)
    for check, overrun in overruns.items():
        wrong = (overrun > _ROUNDING) & ~excused
        found.flag(check, f"{check} is over its limit", wrong, "request", rides.request_id)
    early = rides.dropoff + np.nan_to_num(rides.walk_from) < rides.earliest_dropoff
    found.flag("early", "arrival precedes earliest_dropoff_s", early, "request", rides.request_id)
    largest = np.fmax(np.fmax.reduce(list(overruns.values())), 0)
    hidden = np.abs(np.nan_to_num(rides.late) - largest) > _ROUNDING
    found.flag("late", "late_s is not the largest overrun", hidden, "request", rides.request_id)


def check_bookings(records: Records, found: Findings) -> None:
    asked = records.requests
    kept = np.isin(asked.outcome, [OUTCOMES.index("served"), OUTCOMES.index("cancelled")])
    accepted = ~np.isnan(asked.booked) & ~np.isnan(asked.assigned)
    ignored = records.run.settings["demand"].get("on_demand", False)
    for fault, wrong in [
        ("ride is booked despite demand.on_demand", ~np.isnan(asked.booked) & ignored),
        ("ride is assigned before it was booked", asked.assigned < asked.booked),
        ("accepted booking is not served", accepted & ~kept),
    ]:
        found.flag("booking", fault, wrong, "request", asked.request_id)
