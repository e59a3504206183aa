"""Where trips and roads come from, and which requests are simulated."""

import codecs
from datetime import date
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import ConfigDict, Field, ValidationInfo, field_validator, model_validator

from fleetstudy.settings.base import Section
from fleetstudy.settings.hours import Hour

MAX_SCALE = 1000
MAX_PARTY = 99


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


class DataSettings(Section):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    name: Literal["demo", "manhattan", "tlc", "paper_week", "custom"]
    root: str | None
    trips: str | None
    network: str | None
    network_crs: str | None = None
    zones: str | None
    month: str | None = Field(pattern=r"^\d{4}-(0[1-9]|1[0-2])$")
    service: Literal["yellow", "green", "fhv", "fhvhv"] | None
    columns: ColumnNames
    encoding: str | None
    sheet: str | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    time_format: str | None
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

    @field_validator("timezone", "source_timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                ZoneInfo(name)
            except (KeyError, ValueError, OSError):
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
        return self


class DemandSettings(Section):
    days: list[date] | None = Field(min_length=1)
    start_hour: Hour = Field(ge=0, lt=24)
    end_hour: Hour = Field(ge=0, le=48)
    warm_up_s: float = Field(default=0.0, ge=0, le=24 * 3600)
    calendar_days: bool = False
    scale: float = Field(gt=0, le=MAX_SCALE)
    parties: Literal["one", "recorded", "drawn"]
    party_shares: list[Annotated[float, Field(ge=0)]] = Field(min_length=1, max_length=MAX_PARTY)

    @field_validator("days", mode="before")
    @classmethod
    def _one_day_or_many(cls, days: object) -> object:
        return [days] if isinstance(days, str | date) else days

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
        if not start < end <= start + 24 + 1e-9:
            raise ValueError(
                f"it must follow demand.start_hour by at most 24 hours; a whole day from "
                f"{start:g} ends at {start + 24:g}"
            )
        return end
