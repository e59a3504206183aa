"""Where and when electric vehicles charge."""

from collections.abc import Mapping
from math import inf, nan
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from fleetstudy.settings.base import Section
from fleetstudy.settings.hours import clock_hours, on_the_clock
from fleetstudy.settings.shares import Share

POLICIES = {
    "planned": "fleetstudy.charging.planned.PlannedCharging",
    "threshold": "fleetstudy.charging.threshold.ThresholdCharging",
}
MAX_PLUGS = 1_000_000
MAX_PLUG_KW = 2000  # more is most likely in watts


class ChargerColumns(Section):
    """The user's name for each column of a table of chargers."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    name: str | None = None
    type: str | None = None
    node: str | None = None
    lat: str | None = None
    lon: str | None = None
    plugs: str | None = None
    kw: str | None = None
    site_kw: str | None = None


class ChargingSettings(Section):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    file: str | None = None
    columns: ChargerColumns = ChargerColumns()
    ignore_columns: list[str] = []
    kw: float | dict[str, float] | None = None
    depot_plugs: int | None = Field(default=None, ge=0, le=MAX_PLUGS)
    depot_kw: float | None = Field(default=None, gt=0, le=MAX_PLUG_KW)
    depot_site_kw: float | None = Field(default=None, gt=0)
    plugs: int | None = Field(default=None, ge=1, le=MAX_PLUGS)
    total_plugs: int | None = Field(default=None, ge=1, le=MAX_PLUGS)
    policy: Literal["planned", "threshold"] = "planned"
    below: Share = Field(default=0.2, ge=0, lt=1)
    up_to: Share = Field(default=0.8, gt=0, le=1)
    plug_in_s: float = Field(default=120.0, ge=0, le=3600)
    start_share: Share | None = Field(default=None, gt=0, le=1)
    price_per_kwh: float | dict[float, float] = 0.2

    @field_validator("kw", mode="before")
    @classmethod
    def _powers(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            are_valid = bool(given) and all(
                0 <= _number(kw) <= MAX_PLUG_KW for kw in given.values()
            )
        else:
            are_valid = given is None or 0 < _number(given) <= MAX_PLUG_KW
        if not are_valid:
            raise ValueError(
                f"write kilowatts up to {MAX_PLUG_KW:,}, as 50, or by type, as {{fast:50,slow:7.2}}"
            )
        return given

    @field_validator("price_per_kwh", mode="before")
    @classmethod
    def _tariff(cls, given: Any) -> float | dict[float, float]:
        if not isinstance(given, Mapping) or not given:
            return _price(given)
        prices: dict[float, float] = {}
        for time, price in given.items():
            if (hour := _hour(time)) in prices:
                raise ValueError(f"there are two prices from {on_the_clock(hour)}; give one")
            prices[hour] = _price(price)
        return dict(sorted(prices.items()))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.below >= self.up_to:
            raise ValueError(f"below={self.below:g} must be less than up_to={self.up_to:g}")
        if self.depot_plugs and not self.depot_kw:
            raise ValueError("depot_plugs needs the power of a plug, as in charging.depot_kw=11")
        return self

    @property
    def is_set(self) -> bool:
        return self.model_dump() != ChargingSettings().model_dump()

    @property
    def prices(self) -> list[tuple[float, float]]:
        """Each price with the hour from which it holds, in order. The first hour is 0."""
        if not isinstance(self.price_per_kwh, dict):
            return [(0.0, self.price_per_kwh)]
        prices = sorted(self.price_per_kwh.items())
        return prices if prices[0][0] == 0 else [(0.0, prices[-1][1]), *prices]


def _number(given: Any) -> float:
    try:
        return nan if isinstance(given, bool) else float(given)
    except TypeError, ValueError:
        return nan


def _price(given: Any) -> float:
    if not 0 <= _number(given) < inf:
        raise ValueError(
            f"'{given}' is no price; write a number of 0 or more, or one from each time of day, "
            "as {7:0.3,22:30:0.1}"
        )
    return _number(given)


def _hour(time: Any) -> float:
    hour = clock_hours(time) if isinstance(time, str) else None
    hour = _number(time) if hour is None else hour
    if not 0 <= hour < 24:
        raise ValueError(
            f"'{time}' is no time of day; write hours from 0 to below 24, as 7.5, or a time, "
            "which a YAML file needs in quotes: '7:30'"
        )
    return hour
