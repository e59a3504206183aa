"""Each vehicle's battery, from its row or type and from `fleet.*`."""

import numpy as np
import pandas as pd
from pydantic import ValidationError

from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.shift_times import to_number
from fleetstudy.schema import BATTERY
from fleetstudy.settings.charging import MAX_PLUG_KW
from fleetstudy.settings.fleet import MAX_KWH_PER_HOUR, MAX_KWH_PER_KM, Battery, FleetSettings

MEANINGS = {
    "battery_kwh": "usable battery, kWh",
    "kwh_per_km": "energy used, kWh a km",
    "kwh_per_hour": "energy used on duty, kWh an hour",
    "reserve_share": "share of the battery kept in reserve",
    "max_charge_kw": "most charging power, kW",
    "taper_from": "share of the battery above which it charges slower",
}
MENDS = {
    "battery_kwh": "kilowatt-hours, such as 60, or 0 for no battery",
    "kwh_per_km": f"kilowatt-hours for one km, above 0 and up to {MAX_KWH_PER_KM}, such as 0.18",
    "kwh_per_hour": f"kilowatt-hours, from 0 to {MAX_KWH_PER_HOUR}",
    "reserve_share": "a share below 1, such as 0.1 or 10%",
    "max_charge_kw": f"kilowatts, above 0 and up to {MAX_PLUG_KW:,}",
    "taper_from": "a share below 1, such as 0.8 or 80%",
}
_SHARES = ("reserve_share", "taper_from")


def speaks_of_batteries(fleet: FleetSettings) -> bool:
    usual = FleetSettings.model_fields
    return any(
        getattr(fleet.columns, key) or getattr(fleet, key) not in (0, usual[key].default)
        for key in BATTERY
    )


def numbers_in(cells: pd.Series, key: str) -> pd.Series:
    """A column of text as numbers, with NaN for any that the setting `key` would refuse."""

    def number(text: str) -> float:
        is_percent = key in _SHARES and text.endswith("%")
        value = to_number(text[:-1]) / 100 if is_percent else to_number(text)
        try:
            Battery.model_validate({key: value})
        except ValidationError:
            return np.nan
        return value

    return cells.map({text: number(text) for text in cells.unique()}).astype(float)


def batteries(own: pd.DataFrame, fleet: FleetSettings, whose: pd.Series) -> pd.DataFrame:
    """The columns `BATTERY`, with the fleet's values in the gaps, and all NaN for no battery."""
    usual = {key: value for key in BATTERY if (value := getattr(fleet, key)) is not None}
    filled = own[list(BATTERY)].astype(float).fillna(usual)
    is_electric = filled["battery_kwh"] > 0
    for lacking in whose[is_electric & filled["kwh_per_km"].isna()][:1]:
        raise FleetstudyError(
            f"{lacking} has a battery, and no kwh_per_km. Say what it uses, as in "
            "fleet.kwh_per_km=0.18"
        )
    return filled.where(is_electric, axis=0)
