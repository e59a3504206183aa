"""What a planner should know before trusting a scenario's figures."""

import numpy as np

from fleetstudy.demand.cautions import demand_cautions
from fleetstudy.demand.operating_days import calendar_of
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.fleet.roster import Roster
from fleetstudy.settings.hours import on_the_clock
from fleetstudy.settings.scenario import Settings
from fleetstudy.units import HOUR, ticks

_IDLE_SHARE = 0.05  # of the paid hours


def cautions_for(settings: Settings, trips: PreparedTrips, roster: Roster) -> list[str]:
    cautions = demand_cautions(trips, settings.demand) + _paid_while_closed(settings, trips, roster)
    unused = [n for n in settings.costs.types or {} if not (roster.vehicles["type"] == n).any()]
    if unused:
        cautions.append(
            f"No vehicle is of the type {' or '.join(unused)}, so those rates of costs.types are "
            "not used."
        )
    limit, unseen = settings.service.max_wait_s, settings.window_s + settings.decision_lag_s
    if limit < unseen:
        cautions.append(
            f"The waiting limit of {limit:g} s is shorter than the {unseen:g} s that a request may "
            "wait for the next window. Lower window_s, or use dispatch=insertion, which answers "
            "at once."
        )
    return cautions


def _paid_while_closed(settings: Settings, trips: PreparedTrips, roster: Roster) -> list[str]:
    start, end = settings.demand.start_hour, settings.demand.end_hour
    spells = roster.on_duty(ticks(start * 3600), ticks(end * 3600))
    paid = np.clip(spells[["start", "end"]].to_numpy() / HOUR, start, end)
    opens, closes = calendar_of(trips).service_hours()
    needed = sum(np.diff(paid.clip(opens + day, closes + day)).sum() for day in (-24, 0, 24))
    hours = np.diff(paid).sum()
    if hours - needed <= _IDLE_SHARE * hours:
        return []
    return [
        f"The trips run from {on_the_clock(opens)} to {on_the_clock(closes)}, yet "
        f"{1 - needed / hours:.0%} of the paid vehicle-hours lie outside those hours, which raises "
        "the costs. If the service is closed then, end the shifts sooner or set "
        f"demand.start_hour={opens} demand.end_hour={closes}."
    ]
