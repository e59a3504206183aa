"""Where trips and roads come from, and which requests are simulated."""

import codecs
import math
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import ConfigDict, Field, ValidationInfo, field_validator, model_validator

from fleetstudy.settings.base import Section
from fleetstudy.settings.hours import Hour
from fleetstudy.settings.shares import Share

MAX_SCALE = 1000
MAX_PARTY = 99
MAX_LEAD_S = 365 * 86_400
_Edge = Annotated[Hour, Field(ge=0, le=48)]
Period = tuple[_Edge, _Edge]  # from one hour to another, which may lie past midnight


class ColumnNames(Section):
    """The user's name for each column of a trip table."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    time: str | None
    date: str | None
    origin_lat: str | None
    origin_lon: str | None
    destination_lat: str | None
    destination_lon: str | None
    origin_node: str | None
    destination_node: str | None
    origin_zone: str | None
    destination_zone: str | None
    passengers: str | None
    max_wait_s: str | None
    max_delay_s: str | None
    max_ride_s: str | None
    exclusive: str | None
    origin_point: str | None = None
    destination_point: str | None = None
    until: str | None = None
    count: str | None = None
    id: str | None = None
    booked_at: str | None = None
    latest_pickup: str | None = None
    earliest_dropoff: str | None = None
    latest_dropoff: str | None = None
    dwell_s: str | None = None
    wheelchairs: str | None = None


class DataSettings(Section):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    name: Literal["demo", "manhattan", "tlc", "paper_week", "chattanooga", "custom"]
    root: str | None
    trips: str | None
    network: str | None
    network_crs: str | None = None
    zones: str | None
    month: str | None = Field(pattern=r"^\d{4}-(0[1-9]|1[0-2])$")
    service: Literal["yellow", "green", "fhv", "fhvhv"] | None
    columns: ColumnNames
    ignore_columns: list[str] = []
    keep_rows: dict[str, list[str]] = {}
    drop_rows: dict[str, list[str]] = {}
    keep_repeats: bool = False
    encoding: str | None
    sheet: str | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    time_format: str | None
    time_unit: Literal["s", "min", "h", "hour_ending", "hhmm", "hhmmss", "day"] | None = None
    typical_day: date = Field(date(2001, 1, 1), ge=date(1971, 1, 1), lt=date(2099, 1, 1))
    hours: Period | None = None
    periods: dict[str, Period] = {}
    hourly_profile: list[Annotated[float, Field(ge=0)]] | None = None
    timezone: str | None
    source_timezone: str | None
    time_step_s: int | None = Field(ge=0, le=3600)
    first_day: date | None
    last_day: date | None
    keep_stray_dates: bool
    snap_m: float = Field(gt=0, le=10_000)
    crs: str | None
    zone_id: str | None
    zone_layer: str | None
    zone_crs: str | None

    @field_validator("ignore_columns", mode="before")
    @classmethod
    def _one_name_or_many(cls, names: object) -> object:
        return _as_texts(names or [])

    @field_validator("keep_rows", "drop_rows", mode="before")
    @classmethod
    def _one_value_or_many(cls, rules: object) -> object:
        if isinstance(rules, Mapping):
            return {column: _as_texts(values) for column, values in rules.items()}
        return rules or {}

    @field_validator("hourly_profile", mode="before")
    @classmethod
    def _weight_for_each_hour(cls, weights: object) -> object:
        if isinstance(weights, Mapping):
            given = {str(hour): weight for hour, weight in weights.items()}
            weights = [given.pop(str(hour), 0) for hour in range(24)] + list(given)
        if isinstance(weights, list) and (len(weights) != 24 or not any(weights)):
            raise ValueError("give 24 weights from 00:00 on, or some by hour, as in {7:2,8:1}")
        return weights

    @field_validator("timezone", "source_timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                ZoneInfo(name)
            except KeyError, ValueError, OSError:
                raise ValueError("use a time zone name such as America/New_York or UTC") from None
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                codecs.lookup(name)
                "".encode(name)
            except LookupError:
                raise ValueError("use an encoding name such as utf-8 or cp1252") from None
        return name

    @field_validator("time_step_s")
    @classmethod
    def _divides_hour(cls, step: int | None) -> int | None:
        if step and 3600 % step:
            raise ValueError("the step must divide an hour, as 60 and 900 do")
        return step

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise ValueError("data.first_day must not be after data.last_day")
        if self.source_timezone and not self.timezone:
            raise ValueError("data.source_timezone needs data.timezone, the city's time zone")
        periods = {f"data.periods.{name}": hours for name, hours in self.periods.items()}
        for key, (start, end) in (periods | {"data.hours": self.hours or (0, 24)}).items():
            if start == end or abs(end - start) > 24:
                raise ValueError(f"{key} must last more than 0 hours, and at most 24")
            hours = range(math.floor(start), math.ceil(end + 24 * (end < start)))
            if self.hourly_profile and not any(self.hourly_profile[h % 24] for h in hours):
                raise ValueError(f"data.hourly_profile gives no weight to the hours of {key}")
        return self


def _as_texts(values: object) -> list[str]:
    listed = values if isinstance(values, list | tuple) else [values]
    return ["" if value is None else str(value) for value in listed]


def one_day_or_many(days: object) -> object:
    return [days] if isinstance(days, str | date) else days


class DemandSettings(Section):
    days: list[date] | None = Field(min_length=1)
    start_hour: Hour = Field(ge=0, lt=24)
    end_hour: Hour = Field(ge=0, le=48)
    warm_up_s: float = Field(default=0.0, ge=0, le=24 * 3600)
    calendar_days: bool = False
    scale: float = Field(gt=0, le=MAX_SCALE)
    share: Share = Field(default=1.0, gt=0, le=1)
    redraw: bool | None = None
    daily_variation: Share = Field(default=0.0, ge=0, le=1)
    spread_m: float = Field(default=0.0, ge=0, le=10_000)
    parties: Literal["one", "recorded", "drawn"]
    party_shares: list[Annotated[float, Field(ge=0)]] = Field(min_length=1, max_length=MAX_PARTY)
    booked_share: Share = Field(default=0.0, ge=0, le=1)
    booking_lead_s: float = Field(default=86_400.0, gt=0, le=MAX_LEAD_S)
    on_demand: bool = False
    wheelchair_share: Share = Field(default=0.0, ge=0, le=1)

    _as_list = field_validator("days", mode="before")(one_day_or_many)

    @field_validator("daily_variation")
    @classmethod
    def _needs_redrawing(cls, variation: float, info: ValidationInfo) -> float:
        if variation and info.data.get("redraw") is False:
            raise ValueError("it has no effect with demand.redraw=false")
        return variation

    @field_validator("party_shares")
    @classmethod
    def _sum_to_one(cls, shares: list[float]) -> list[float]:
        if abs(sum(shares) - 1) > 0.01:
            raise ValueError(f"the shares must add up to 1, not {sum(shares):g}")
        return shares

    @field_validator("end_hour")
    @classmethod
    def _after_the_start(cls, end: float, info: ValidationInfo) -> float:
        start = info.data.get("start_hour", 0)
        end += 24 * (end < start)  # on the next morning
        if not start + 1 / 3600 <= end <= start + 24 + 1e-9:
            raise ValueError(
                f"it must follow demand.start_hour by a second to 24 hours; a whole day from "
                f"{start:g} ends at {start + 24:g}"
            )
        return end
