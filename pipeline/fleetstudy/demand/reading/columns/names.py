"""The names by which columns are recognised, without case, spaces or punctuation.

The lists cover the New York and Chicago exports as well as plain names, so no schema needs code
of its own. Within a role, the better name comes first.
"""

from itertools import product

ENDS = ("origin", "destination")
END_WORDS = {
    "origin": "origin pickup pu start from source orig src o pick departure",
    "destination": "destination dropoff do end to target dest dst d drop arrival",
}
PLACE_WORDS = {
    "lat": "lat latitude centroidlatitude y locationlat locationlatitude ycoord",
    "lon": "lon lng long longitude centroidlongitude x locationlon locationlng locationlong "
    "locationlongitude xcoord",
    "point": "point geometry geom wkt coordinates coords position centroidlocation",
    "node": "node nodeid osmid",
    "zone": "zone zoneid locationid taz communityarea censustract area areaid tazid",
}
_MOMENTS = "datetime timestamp time at ts on times timesec seconds timemin hour"
SECONDS, MINUTES = ("s", "sec", "secs", "seconds"), ("min", "mins", "minutes")


def squash(name: str) -> str:
    return name.replace("_", "")


def seconds_in_unit(column: str) -> int:
    return 60 if squash(column).endswith(MINUTES) else 1


def _chained(*parts: str) -> list[str]:
    return ["".join(words) for words in product(*(part.split() for part in parts))]


def _joined(first: str, second: str) -> list[str]:
    pairs = list(product(first.split(), second.split()))
    return [a + b for a, b in pairs] + [b + a for a, b in pairs]


def _timed(events: list[str], alone: bool = False) -> list[str]:
    bare = [event + unit for event in events for unit in ("", "s")] if alone else []
    return _joined(" ".join(events), _MOMENTS) + bare


_WISHES = "earliest requested desired preferred scheduled sched promised planned"
_WISH_EVENTS = [*_chained(_WISHES, "pickup pu departure start"), "pickupwindowstart"]
# When the rider wants to be picked up; asked; booked; and was picked up.
WISHED = _timed(_WISH_EVENTS, alone=True) + _timed(["scheduled", "promised"])
REQUESTED = _timed(["request", "requested", "rq"]) + ["requests"]
BOOKED = _timed(["booked", "booking", "order"])
_PICKUP_EVENTS = "tpeppickup lpeppickup trippickup pickup tripstart start started departure depart"
PICKED_UP = _timed(_PICKUP_EVENTS.split())
_CREATED = "reservation reserved created creation requestcreation requestcreated bookingcreated"
PERIODS = ["period", "timeperiod", "tod", "timeslot", "timeband", "interval", "daypart"]
_PLAIN_TIMES = "datetime timestamp time timeofday times timesec timemin seconds hour hourofday hr"
_DATE_EVENTS = f"{' '.join(_WISH_EVENTS)} {_PICKUP_EVENTS} trip service travel"

DURATIONS = {
    "max_wait_s": "maxwait maxwaittime maxwaitingtime",
    "max_delay_s": "maxdelay maxdelaytime",
    "max_ride_s": "maxride maxridetime",
    "dwell_s": "dwell dwelltime servicetime boardingtime loadtime",
}
_UNITS = " ".join(SECONDS + MINUTES)
# Read as counts only where a table has no times of single trips, since a fare is a `total` too.
LOOSE_COUNTS = ["total", "value", "n", "number", "amount", "daily", "quantity"]

NAMES = {
    "time": [
        *(WISHED + REQUESTED + BOOKED + PICKED_UP + _PLAIN_TIMES.split() + PERIODS),
        *("secondssincemidnight", "minutessincemidnight", "timefrom", "fromtime", "periodstart"),
    ],
    "date": [
        *_joined(_DATE_EVENTS, "date day"),
        *("date", "day"),
        *_joined("request requested booking booked order", "date day"),
        *("dayofweek", "weekday", "daytype"),
    ],
    "until": ["until", "periodend", *_joined("end to", "time hour")],
    "booked_at": BOOKED + _timed(_CREATED.split()) + REQUESTED,
    "latest_pickup": _timed([*_chained("latest", "pickup departure"), "pickupwindowend"], True),
    "earliest_dropoff": _timed(
        [*_chained("earliest", "dropoff arrival"), "dropoffwindowstart"], True
    ),
    "latest_dropoff": _timed(
        [*_chained("latest", "dropoff arrival"), "dropoffwindowend", "arriveby"], True
    ),
    "count": _chained(
        "count trips tripcount numtrips ntrips numberoftrips totaltrips persontrips dailytrips "
        "journeys volume flow demand ridership"
    ),
    "id": _chained("sourceid tripid requestid rideid bookingid orderid reservationid journeyid id"),
    "passengers": _chained(
        "passengers passengercount numpassengers npassengers numberofpassengers pax partysize "
        "riders persons numberpassenger"
    ),
    "exclusive": ["exclusive", "isexclusive", "exclusiveride", "privateride"],
    "wheelchairs": _chained("wheelchairs wheelchair wheelchaircount numwheelchairs wc"),
    **{role: _chained(names, _UNITS) for role, names in DURATIONS.items()},
    **{
        f"{end}_{kind}": _joined(END_WORDS[end], words)
        for end, (kind, words) in product(ENDS, PLACE_WORDS.items())
    },
}
# An end with no word for its kind. Its values show whether it holds points or ids.
BARE_ENDS = {
    end: [word + tail for word in END_WORDS[end].split() for tail in ("", "id", "location")]
    for end in ENDS
}
