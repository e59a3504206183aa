"""What a scenario's requests ask of a dispatcher, beyond rides on demand from door to door."""

from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.settings.scenario import Settings


def demand_features(trips: PreparedTrips, settings: Settings) -> set[str]:
    """Of "bookings", "wheelchairs", "own dwell times" and "stops", those that any day may have.

    A time to arrive by, or not before, counts as a booking even if the ride is on demand.
    """
    demand, needs = settings.demand, set(trips.needs)
    is_booked = ("lead_s" in needs or demand.booked_share > 0) and not demand.on_demand
    present = {
        "bookings": is_booked or bool(needs & {"arrive_by", "earliest_dropoff_s"}),
        "wheelchairs": "wheelchairs" in needs or demand.wheelchair_share > 0,
        "own dwell times": "dwell_s" in needs,
        "stops": settings.service.stops is not None,
    }
    return {feature for feature, has in present.items() if has}
