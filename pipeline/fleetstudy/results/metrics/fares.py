"""What riders pay and drivers earn, from the records of any method.

`settings` is a run's stored settings, of which `fares` and the general rates of `costs` are read.
The records are those of one run: a day, or the days of a continuous period.
"""

from collections.abc import Callable, Mapping
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from fleetstudy.model.tariff import DECAYS, discounted, offered_tips, tip_share
from fleetstudy.results.metrics.columns import (
    Columns,
    in_ticks,
    km_between,
    or_zero,
    vehicle_times,
)
from fleetstudy.units import DAY_S, TICKS_PER_S

REQUEST_COLUMNS = [
    *("day", "request_s", "direct_s", "direct_km", "outcome", "exclusive", "vehicle_id"),
    *("pickup_s", "dropoff_s", "walk_from_s"),
]
LEG_COLUMNS = ["day", "vehicle_id", "end_s", "km"]


def request_fares(
    requests: pd.DataFrame, legs: pd.DataFrame, settings: dict[str, Any]
) -> pd.DataFrame:
    """`solo_fare`, `fare` and `tip` of each request, on its index; all zero if it was not served.

    A fare and its tip together never exceed the solo fare.
    """
    served = (requests["outcome"] == "served").to_numpy()
    # A discount, or a day without rides, needs neither the days nor the legs.
    reads_legs = settings["fares"]["scheme"] != "discount" and served.any()
    days = sorted({*requests["day"].unique(), *legs["day"].unique()}) if reads_legs else []

    def as_columns(records: pd.DataFrame, names: list[str]) -> Columns:
        numbers = (set(names) & set(records)) - {"day", "outcome"}
        columns = {name: records[name].to_numpy(float) for name in numbers}
        if reads_legs:
            columns["offset_s"] = pd.Index(days).get_indexer(records["day"]) * float(DAY_S)
        return columns

    rides = as_columns(requests[served], REQUEST_COLUMNS)
    fares = ride_fares(rides, lambda: as_columns(legs, LEG_COLUMNS), settings)
    money = np.zeros((len(requests), len(fares)))
    money[served] = np.column_stack(list(fares.values()))
    return pd.DataFrame(money, requests.index, list(fares))


def ride_fares(rides: Columns, legs: Callable[[], Columns], settings: dict[str, Any]) -> Columns:
    """The same for served requests. Only benefit sharing asks for the legs."""
    rates, tips = settings["fares"], settings["fares"]["tips"]
    solo = _meter(rides["direct_km"], settings)
    if rates["scheme"] == "discount":
        fare = discounted(solo, rides["exclusive"].astype(bool), rates["discount"])
    else:
        saving = _saving_rate(rides, legs(), solo, settings) if len(solo) else 0
        fare = solo * (1 - (1 - rates["driver_share"]) * saving)
    asked, direct = in_ticks(rides["request_s"]), in_ticks(rides["direct_s"])
    delay = in_ticks(rides["dropoff_s"] + or_zero(rides["walk_from_s"])) - asked - direct
    offer = np.minimum(offered_tips(asked, direct, tips["least"], tips["most"]), solo - fare)
    lateness = delay / (tips["patience_s"] * TICKS_PER_S)
    tip = offer * tip_share(DECAYS.index(tips["decay"]), tips["power"], lateness)
    return {"solo_fare": solo, "fare": fare, "tip": tip}


def metrics_of_totals(
    totals: Mapping[str, float], days: int, driving_cost: float
) -> dict[str, float]:
    income = totals["fare"] + totals["tip"]
    ratios = {
        "mean_fare": (totals["fare"], totals["served"]),
        "mean_tip": (totals["tip"], totals["served"]),
        "rider_saving_rate": (totals["solo_fare"] - income, totals["solo_fare"]),
        "driver_income_per_day": (income, days),
        "driver_profit_per_day": (income - driving_cost, days),
    }
    return {name: float(part / whole) if whole else nan for name, (part, whole) in ratios.items()}


def _meter(km: np.ndarray, settings: dict[str, Any]) -> np.ndarray:
    return settings["costs"]["fare_base"] + settings["costs"]["fare_per_km"] * km


def _saving_rate(
    rides: Columns, legs: Columns, solo: np.ndarray, settings: dict[str, Any]
) -> np.ndarray:
    """For each ride, the share of solo fares that its chain of overlapping rides saved.

    The saving is the sum of those fares less the meter's fare for the chain, or zero if negative.
    """
    pickup, dropoff = vehicle_times(rides, "pickup_s"), vehicle_times(rides, "dropoff_s")
    order = np.lexsort((dropoff, pickup))
    pickup, empty_again = pickup[order], np.maximum.accumulate(dropoff[order])
    begins = np.append(True, pickup[1:] >= empty_again[:-1])
    chain = np.empty(len(solo), np.int64)
    chain[order] = begins.cumsum() - 1

    km = km_between(legs, pickup[begins], empty_again[np.roll(begins, -1)])
    apart = np.bincount(chain, solo)
    saving = np.maximum(apart - _meter(km, settings), 0)
    # A lone rider's route may be shorter than the direct one, when traffic changes on the way.
    pooled = (np.bincount(chain) > 1) & (apart > 0)
    return np.divide(saving, apart, out=np.zeros(len(apart)), where=pooled)[chain]
