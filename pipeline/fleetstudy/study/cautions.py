"""What a planner should know before trusting a scenario's figures."""

import pandas as pd

from fleetstudy.demand.cautions import demand_cautions
from fleetstudy.demand.features import demand_features
from fleetstudy.demand.operating_days import calendar_of, is_whole_day, select_days
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.fleet.roster import Roster
from fleetstudy.settings.hours import on_the_clock
from fleetstudy.settings.scenario import Settings
from fleetstudy.settings.service import ServiceSettings
from fleetstudy.units import HOUR, NEVER, ticks

_IDLE_SHARE = 0.05  # of the paid hours
_SHORT_SERVICE_HOURS = 6  # a file with fewer more likely holds a peak than a service's day
_RATES_OF_BATTERIES = [
    *(("costs", key) for key in ("electric_per_km", "per_plug_day", "grid_co2_g_per_kwh")),
    ("charging", "price_per_kwh"),
]
_NEEDED_BY = {
    "service.stops": ("max_walk_m", "walk_speed_kmh", "wheelchairs_walk"),
    "service.area": ("area_layer", "area_crs"),
    "demand.booked_share": ("booking_lead_s",),
}


def cautions_for(settings: Settings, trips: PreparedTrips, roster: Roster) -> list[str]:
    spells = roster.on_duty(*_simulated_ticks(settings))
    return [
        *demand_cautions(trips, settings.demand),
        *_peak_as_a_day(settings, trips),
        *_paid_while_closed(settings, trips, roster, spells),
        *_unpaid_shifts(settings, trips, roster),
        *_unpaid_relief(settings, trips, spells),
        *_unused_rates(settings, roster),
        *_fuel_rates_of_electric_types(settings, roster),
        *_example_rates_of_batteries(settings, roster),
        *_no_room_for_wheelchairs(settings, trips, roster),
        *_unused_places(settings.service, roster),
        *_always_on_time(settings, trips),
        *_no_bookings_to_drop(settings, trips),
        *_long_walks(settings.service),
        *_idle_settings(settings),
        *_overruled_settings(settings),
        *_refusals_by_cost(settings),
    ]


def _simulated_ticks(settings: Settings) -> tuple[int, int]:
    return ticks(settings.demand.start_hour * 3600), ticks(settings.demand.end_hour * 3600)


def _idle_settings(settings: Settings) -> list[str]:
    cautions = []
    for needed, keys in _NEEDED_BY.items():
        name = needed.partition(".")[0]
        changed = getattr(settings, name).model_dump(include=set(keys), exclude_defaults=True)
        if not settings.value_of(needed):
            cautions += [f"{name}.{key} has no effect without {needed}." for key in changed]
    return cautions


def _overruled_settings(settings: Settings) -> list[str]:
    cautions = []
    if settings.fleet.depot and settings.fleet.placement != "demand":
        cautions.append("fleet.placement has no effect beside fleet.depot, where vehicles start.")
    horizon = settings.service.model_dump(include={"booking_horizon_s"}, exclude_defaults=True)
    if horizon and settings.dispatch.name == "schedule":
        cautions.append(
            "service.booking_horizon_s does not limit dispatch=schedule, which sees each booking "
            "when it is made."
        )
    return cautions


def _refusals_by_cost(settings: Settings) -> list[str]:
    if not (settings.dispatch.name == "learned" and settings.dispatch.options.get("request_worth")):
        return []
    return [
        "When few vehicles stand idle, this dispatcher refuses some costly rides that it could "
        "take, to serve more others. They are mostly bound for remote places, which maps of where "
        "requests start do not show. Set dispatch.request_worth=null to refuse none for their cost."
    ]


def _no_room_for_wheelchairs(settings: Settings, trips: PreparedTrips, roster: Roster) -> list[str]:
    has_room = settings.service.wheelchair_seats or roster.vehicles["wheelchair_places"].any()
    if has_room or "wheelchairs" not in demand_features(trips, settings):
        return []
    return [
        "No vehicle has a wheelchair place, so every party with a wheelchair is refused. Set "
        "fleet.wheelchair_places, or service.wheelchair_seats if a wheelchair takes seats."
    ]


def _unused_places(service: ServiceSettings, roster: Roster) -> list[str]:
    if not (service.wheelchair_seats and roster.vehicles["wheelchair_places"].any()):
        return []
    return [
        "The wheelchair places are not used: under service.wheelchair_seats, a wheelchair takes "
        "seats, in any vehicle. Remove one of the two."
    ]


def _always_on_time(settings: Settings, trips: PreparedTrips) -> list[str]:
    service = settings.service
    if service.on_time_s < service.max_wait_s or "bookings" not in demand_features(trips, settings):
        return []
    return [
        f"Every pick-up within the waiting limit of {service.max_wait_s:g} s counts as on time, so "
        f"that share says little. Lower service.on_time_s, or raise service.max_wait_s."
    ]


def _no_bookings_to_drop(settings: Settings, trips: PreparedTrips) -> list[str]:
    if not settings.demand.on_demand or settings.demand.booked_share or "lead_s" in trips.needs:
        return []
    return [
        "demand.on_demand has no effect, as no ride is booked. Name the times of booking in "
        "data.columns.booked_at, or set demand.booked_share."
    ]


def _long_walks(service: ServiceSettings) -> list[str]:
    walk_s = service.max_walk_m * 3.6 / service.walk_speed_kmh
    if not service.stops or walk_s < service.max_wait_s:
        return []
    return [
        f"A walk to a stop may take {walk_s:.0f} s, and counts towards the waiting limit of "
        f"{service.max_wait_s:g} s, so riders far from a stop are refused. Raise "
        "service.max_wait_s, or lower service.max_walk_m."
    ]


def _unused_rates(settings: Settings, roster: Roster) -> list[str]:
    types = list(roster.vehicles["type"].unique())
    if not (unused := [name for name in settings.costs.types or {} if name not in types]):
        return []
    return [
        f"No vehicle is of the type {' or '.join(unused)}, so those rates of costs.types are not "
        f"used. The fleet has: {', '.join(types) or 'no vehicle'}."
    ]


def _fuel_rates_of_electric_types(settings: Settings, roster: Roster) -> list[str]:
    types, electric = roster.columns["type"], roster.is_electric
    return [
        f"Every vehicle of the type {name} has a battery, so the per_km and co2_g_per_km of "
        "costs.types do not apply to it. Give its wear as electric_per_km; its energy is billed "
        "by charging.price_per_kwh."
        for name, rates in (settings.costs.types or {}).items()
        if name in set(types[electric]) - set(types[~electric])
        and (rates.per_km or rates.co2_g_per_km)
        and rates.electric_per_km is None
    ]


def _example_rates_of_batteries(settings: Settings, roster: Roster) -> list[str]:
    """One's own rates for a fleet with engines leave these as they were."""
    if settings.costs.are_examples or not roster.is_electric.any():
        return []
    examples = [
        f"{section}.{key}={own}"
        for section, key in _RATES_OF_BATTERIES
        if (own := settings.value_of(f"{section}.{key}"))
        == type(getattr(settings, section)).model_fields[key].default
    ]
    if not examples:
        return []
    return [f"These rates are still the examples: {', '.join(examples)}. Put in your own."]


def _hours_of_trips(trips: PreparedTrips) -> str:
    spells = calendar_of(trips).service_hours()
    return " and ".join(f"from {on_the_clock(a)} to {on_the_clock(b)}" for a, b in spells)


def _peak_as_a_day(settings: Settings, trips: PreparedTrips) -> list[str]:
    hours = calendar_of(trips).open_between(0, 24)
    if hours >= _SHORT_SERVICE_HOURS or settings.costs.service_hours:
        return []
    if is_whole_day(settings.demand):
        return []
    return [
        f"The trips run only {_hours_of_trips(trips)}, which is taken as the service's whole day: "
        "it opens with an empty fleet, and bears a day's cost of owning the vehicles. Give the "
        f"hours that it runs a day, as in costs.service_hours=16, or {hours:g} if that is all."
    ]


def _unpaid_shifts(settings: Settings, trips: PreparedTrips, roster: Roster) -> list[str]:
    """Only simulated hours are paid, even where they stand for the service's whole day."""
    start, end = settings.demand.start_hour, settings.demand.end_hour
    if calendar_of(trips).share_of_day(start, end) < 1:
        return []
    shifts = roster.shifts.loc[roster.shifts["end"] < NEVER, ["start", "end"]] / HOUR
    hours = (shifts["end"] - shifts["start"]).sum()
    within = [(shifts + later).clip(start, end) for later in (-24, 0, 24)]
    unpaid = hours - sum((part["end"] - part["start"]).sum() for part in within)
    if unpaid <= _IDLE_SHARE * hours:
        return []
    return [
        f"{unpaid:,.1f} of the shifts' {hours:,.1f} hours lie outside the simulated hours, and are "
        "not paid for. That flatters the costs and the riders a vehicle-hour. Let "
        "demand.start_hour and demand.end_hour cover the shifts."
    ]


def _unpaid_relief(settings: Settings, trips: PreparedTrips, spells: pd.DataFrame) -> list[str]:
    """Shifts that start as the hours close still serve those who wait then, and are not paid."""
    opens, closes = _simulated_ticks(settings)
    last_pickup = closes + ticks(settings.service.max_wait_s)
    relief = (last_pickup - spells["start"][spells["start"] >= closes]).clip(lower=0)
    paid = spells["end"].clip(opens, closes) - spells["start"].clip(opens, closes)
    if relief.sum() <= _IDLE_SHARE * paid.sum():
        return []
    end, calendar = settings.demand.end_hour, calendar_of(trips)
    since = end - settings.service.max_wait_s / 3600
    if not any(calendar.count(day, since, end) for day in select_days(trips, settings.demand)):
        return []
    return [
        f"{(relief > 0).sum():,} shift(s) start just as the simulated hours end. They take riders "
        "who still wait, but are not paid for, which flatters the service and the costs. Move "
        "demand.end_hour away from the change of shifts."
    ]


def _paid_while_closed(
    settings: Settings, trips: PreparedTrips, roster: Roster, spells: pd.DataFrame
) -> list[str]:
    start, end = settings.demand.start_hour, settings.demand.end_hour
    calendar = calendar_of(trips)
    paid = (spells[["start", "end"]] / HOUR).clip(start, end).value_counts().items()
    hours = idle = 0.0
    for (first, last), vehicles in paid:  # type: ignore[misc]
        hours += vehicles * (last - first)
        idle += vehicles * (last - first - calendar.open_between(first, last))
    if idle <= _IDLE_SHARE * hours:
        return []
    opens, closes = calendar.service_hours()[0][0], calendar.service_hours()[-1][1]
    mend = "give the vehicles shifts that fit"
    if closes - opens < end - start and (roster.shifts["end"] == NEVER).all():
        mend += f", or set demand.start_hour={opens} demand.end_hour={closes}"
        if lost := round(calendar.trips_outside(opens, closes)):
            mend += f" (which leaves out {lost:,} of the data's trips)"
    return [
        f"The trips run {_hours_of_trips(trips)}, yet {idle / hours:.0%} of the paid "
        f"vehicle-hours lie outside those hours, which raises the costs. If the service is closed "
        f"then, {mend}."
    ]
