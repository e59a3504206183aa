"""Bookings and wheelchairs that the settings give to trips whose file has none."""

import numpy as np

from fleetstudy.demand.chance import Chance
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.demand.rows import Columns
from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.data import DemandSettings

_SHARES = {"booked_share": ("lead_s", "booked"), "wheelchair_share": ("wheelchairs", "wheelchair")}


def drawn_needs(count: int, demand: DemandSettings, chance: Chance, hour: int) -> Columns:
    """Columns for the requests of one hour. A larger share keeps those of a smaller one."""
    needs = {}
    if demand.booked_share:
        booked = chance.stream("bookings", hour).random(count) < demand.booked_share
        needs["lead_s"] = np.where(booked, demand.booking_lead_s, np.nan)
    if demand.wheelchair_share:
        needs["wheelchairs"] = (
            chance.stream("wheelchairs", hour).random(count) < demand.wheelchair_share
        )
    return needs


def check_shares_apply(trips: PreparedTrips, demand: DemandSettings) -> None:
    for key, (need, kind) in _SHARES.items():
        if getattr(demand, key) and need in trips.needs:
            raise FleetstudyError(
                f"demand.{key} is for trips that do not say which are {kind} rides, and these do. "
                "Remove it, or list that column in data.ignore_columns."
            )
