"""A column's header in the workbook: its name in words, and its unit."""

import re
from typing import NamedTuple


class Header(NamedTuple):
    text: str
    number_format: str = "General"


_MONEY = "money"
# The first pattern that a column's name fits gives its unit and how its numbers are shown.
_UNITS = [
    (r"^(un)?served(_|$)", "requests", "#,##0"),
    (r"_rate$|^(empty_km|day)_share$", "share", "0.0%"),
    (r"_charge_share$|^(balance|duty)_share|^plug_use$", "share", "0.0%"),
    (r"price_per_kwh$", _MONEY, "0.000"),
    (r"(^|_)kwh(_|$)", "kWh", "#,##0.0"),
    (r"(^|_)kw$", "kW", "#,##0.0"),
    (r"^mean_speed_kmh$", "km/h", "0.0"),
    (r"(^|_)co2_kg", "kg", "#,##0.0"),
    (r"^co2_g", "g", "#,##0"),
    (r"(^|_)(cost|revenue|margin|subsidy|income|profit|fare|tip)(_per_\w+)?$", _MONEY, "#,##0.00"),
    (r"(^|_)km(_|$)", "km", "#,##0.0"),
    (r"_s$", "s", "#,##0"),
    (r"seconds", "s", "#,##0.000"),
    (r"_m$", "m", "#,##0"),
    (r"_hours$", "h", "#,##0.00"),
    (r"^(lat|lon)$", "degrees", "0.00000"),
    (r"^(mean_passengers|onboard)$", "riders", "General"),
    (r"^capacity$", "seats", "0"),
    (r"^fleet_size$", "vehicles", "#,##0"),
    (r"_ratio$", "ratio", "0.00"),
    (r"^cumulative_share$", "others met a request", "0.00"),
    (r"^riders_per", "", "0.00"),
    (r"requests$|^riders", "", "#,##0"),
]
_WORDS = {"km": "distance", "co2": "CO2", "cpu": "CPU", "seconds": "time", "p95": "95th percentile"}
_WORDS |= {"kw": "power"}
_WORDS |= dict.fromkeys(["s", "m", "kg", "g", "kmh", "kwh"], "")  # these stand in the unit
_NAMES = {"lat": "Latitude", "lon": "Longitude", "onboard": "On board", "source_id": "Your trip id"}
_NAMES |= {
    "hour": "Hour of the request",
    "scenario_no": "Scenario no.",
    "mean_passengers": "Mean load",
    "kwh": "Energy used",
    "energy_kwh_per_day": "Energy used per day",
    "mean_price_per_kwh": "Mean price of a kWh",
    "arrive_kwh": "Charge on arrival",
    "site_kw": "Limit of the site",
    "charge_km": "Distance to plugs",
}
_NAMES |= {
    "cpu_seconds_per_window": "CPU time per window",
    "seconds_per_window": "Wall time per window",
}
_NAMES |= {"seconds_per_request": "Wall time per request"}


def header(column: str, currency: str) -> Header:
    """A setting keeps its dotted key, which is what the user types."""
    if "." in column:
        return Header(column)
    words = " ".join(filter(None, (_WORDS.get(word, word) for word in column.split("_"))))
    words = _NAMES.get(column, words[:1].upper() + words[1:])
    for pattern, unit, number_format in _UNITS:
        if re.search(pattern, column):
            unit = currency if unit == _MONEY else unit
            return Header(f"{words} ({unit})" if unit else words, number_format)
    return Header(words)
