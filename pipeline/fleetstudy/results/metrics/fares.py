"""What riders pay and drivers earn, from the records of any method.

`settings` is a run's stored settings, of which `fares` and the general rates of `costs` are read.
The records are those of one run: a day, or the days of a continuous period.
"""

from collections.abc import Mapping
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from fleetstudy.model.tariff import DECAYS, discounted, offered_tips, tip_share
from fleetstudy.units import DAY, TICKS_PER_S

REQUEST_COLUMNS = [
    *("day", "request_s", "direct_s", "direct_km", "outcome", "exclusive", "vehicle_id"),
    *("pickup_s", "dropoff_s", "walk_from_s"),
]
LEG_COLUMNS = ["day", "vehicle_id", "end_s", "km"]
# The clocks of all vehicles are sorted as one array, each this far from the next.
_VEHICLE_STRIDE = 1 << 36


def request_fares(
    requests: pd.DataFrame, legs: pd.DataFrame, settings: dict[str, Any]
) -> pd.DataFrame:
    """`solo_fare`, `fare` and `tip` of each request, on its index; all zero if it was not served.

    A fare and its tip together never exceed the solo fare.
    """
    rates, tips = settings["fares"], settings["fares"]["tips"]
    served = (requests["outcome"] == "served").to_numpy()
    rides = requests[served]
    solo = _meter(rides["direct_km"].to_numpy(), settings)
    if rates["scheme"] == "discount":
        fare = discounted(solo, rides["exclusive"].to_numpy(bool), rates["discount"])
    else:
        fare = solo * (1 - (1 - rates["driver_share"]) * _saving_rate(rides, legs, solo, settings))
    asked, direct = _ticks(rides["request_s"]), _ticks(rides["direct_s"])
    delay = _ticks(rides["dropoff_s"] + rides["walk_from_s"].fillna(0)) - asked - direct
    offer = np.minimum(offered_tips(asked, direct, tips["least"], tips["most"]), solo - fare)
    lateness = delay / (tips["patience_s"] * TICKS_PER_S)
    tip = offer * tip_share(DECAYS.index(tips["decay"]), tips["power"], lateness)
    money = np.zeros((len(requests), 3))
    money[served] = np.column_stack([solo, fare, tip])
    return pd.DataFrame(money, requests.index, ["solo_fare", "fare", "tip"])


def metrics_of_totals(
    totals: Mapping[str, float], days: int, settings: dict[str, Any]
) -> dict[str, float]:
    income = totals["fare"] + totals["tip"]
    ratios = {
        "mean_fare": (totals["fare"], totals["served"]),
        "mean_tip": (totals["tip"], totals["served"]),
        "rider_saving_rate": (totals["solo_fare"] - income, totals["solo_fare"]),
        "driver_income_per_day": (income, days),
        "driver_profit_per_day": (income - settings["costs"]["per_km"] * totals["km"], days),
    }
    return {name: float(part / whole) if whole else nan for name, (part, whole) in ratios.items()}


def _meter(km: np.ndarray, settings: dict[str, Any]) -> np.ndarray:
    return settings["costs"]["fare_base"] + settings["costs"]["fare_per_km"] * km


def _ticks(seconds: pd.Series) -> np.ndarray:
    return np.rint(seconds.to_numpy(float) * TICKS_PER_S).astype(np.int64)


def _days(requests: pd.DataFrame, legs: pd.DataFrame) -> list[str]:
    return sorted({*requests["day"].unique(), *legs["day"].unique()})


def _clock(records: pd.DataFrame, column: str, days: list[str]) -> np.ndarray:
    """Ticks since the run began, on a scale of their own for each vehicle."""
    if "offset_s" in records:
        midnight = _ticks(records["offset_s"])
    else:
        codes, names = pd.factorize(records["day"])
        midnight = np.array([days.index(name) * DAY for name in names], np.int64)[codes]
    vehicle = records["vehicle_id"].to_numpy(np.int64)
    return vehicle * _VEHICLE_STRIDE + midnight + _ticks(records[column])


def _saving_rate(
    rides: pd.DataFrame, legs: pd.DataFrame, solo: np.ndarray, settings: dict[str, Any]
) -> np.ndarray:
    """For each ride, the share of solo fares that its chain of overlapping rides saved.

    The saving is the sum of those fares less the meter's fare for the chain, or zero if negative.
    """
    if rides.empty:
        return np.zeros(0)
    days = _days(rides, legs)
    pickup, dropoff = _clock(rides, "pickup_s", days), _clock(rides, "dropoff_s", days)
    order = np.lexsort((dropoff, pickup))
    pickup, empty_again = pickup[order], np.maximum.accumulate(dropoff[order])
    begins = np.append(True, pickup[1:] >= empty_again[:-1])
    chain = np.empty(len(rides), np.int64)
    chain[order] = begins.cumsum() - 1

    leg_ends = _clock(legs, "end_s", days)
    by_end = np.argsort(leg_ends)
    odometer = np.append(0.0, legs["km"].to_numpy()[by_end].cumsum())
    spans = [pickup[begins], empty_again[np.roll(begins, -1)]]
    at_start, at_end = odometer[np.searchsorted(leg_ends[by_end], spans, side="right")]
    apart = np.bincount(chain, solo)
    saving = np.maximum(apart - _meter(at_end - at_start, settings), 0)
    # A lone rider's route may be shorter than the direct one, when traffic changes on the way.
    pooled = (np.bincount(chain) > 1) & (apart > 0)
    return np.divide(saving, apart, out=np.zeros(len(apart)), where=pooled)[chain]
