"""The vehicles."""

from typing import Literal, Self

from pydantic import ConfigDict, Field, ValidationInfo, field_validator, model_validator

from fleetstudy.settings.base import Section
from fleetstudy.settings.charging import MAX_PLUG_KW
from fleetstudy.settings.hours import Hour
from fleetstudy.settings.shares import Share

MAX_FLEET = 200_000
MAX_SEATS = 100
MAX_KWH_PER_KM = 5  # more is most likely in Wh, or for 100 km
MAX_KWH_PER_HOUR = 50


class Battery(Section):
    """What a type or a row says of its battery. `fleet.*` fills in the rest."""

    battery_kwh: float | None = Field(default=None, ge=0)
    kwh_per_km: float | None = Field(default=None, gt=0, le=MAX_KWH_PER_KM)
    kwh_per_hour: float | None = Field(default=None, ge=0, le=MAX_KWH_PER_HOUR)
    reserve_share: Share | None = Field(default=None, ge=0, lt=1)
    max_charge_kw: float | None = Field(default=None, gt=0, le=MAX_PLUG_KW)
    taper_from: Share | None = Field(default=None, ge=0, lt=1)


class VehicleType(Battery):
    """One kind of vehicle in a mixed fleet."""

    count: int = Field(ge=0, le=MAX_FLEET)
    capacity: int = Field(ge=1, le=MAX_SEATS)
    wheelchair_places: int | None = Field(default=None, ge=0, le=MAX_SEATS)
    shift_start_hour: Hour = Field(default=0.0, ge=0, lt=24)
    shift_end_hour: Hour | None = Field(default=None, ge=0, le=48)

    @field_validator("shift_end_hour")
    @classmethod
    def _after_the_start(cls, end: float | None, info: ValidationInfo) -> float | None:
        start = info.data.get("shift_start_hour", 0)
        if end == start:
            raise ValueError(f"it must follow shift_start_hour; write 24 hours as {start + 24:g}")
        return end + 24 if end is not None and end < start else end


class VehicleColumns(Section):
    """The user's name for each column of a vehicle file."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    name: str | None = None
    type: str | None = None
    count: str | None = None
    capacity: str | None = None
    start_node: str | None = None
    start_lat: str | None = None
    start_lon: str | None = None
    end_node: str | None = None
    end_lat: str | None = None
    end_lon: str | None = None
    wheelchair_places: str | None = None
    shift_start: str | None = None
    shift_end: str | None = None
    break_start: str | None = None
    break_end: str | None = None
    break_min: str | None = None
    battery_kwh: str | None = None
    kwh_per_km: str | None = None
    kwh_per_hour: str | None = None
    reserve_share: str | None = None
    max_charge_kw: str | None = None
    taper_from: str | None = None


class FleetSettings(Battery):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    size: int = Field(ge=0, le=MAX_FLEET)
    capacity: int = Field(ge=1, le=MAX_SEATS)
    types: dict[str, VehicleType] | None
    file: str | None
    placement: Literal["demand", "uniform", "first_requests"]
    wheelchair_places: int = Field(default=0, ge=0, le=MAX_SEATS)
    depot: str | None = Field(default=None, min_length=1)
    kwh_per_hour: float = Field(default=0.0, ge=0, le=MAX_KWH_PER_HOUR)
    reserve_share: Share = Field(default=0.1, ge=0, lt=1)
    taper_from: Share = Field(default=0.8, ge=0, lt=1)
    columns: VehicleColumns = VehicleColumns()
    ignore_columns: list[str] = []
    dotted_times: Literal["clock", "hours"] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.types and self.file:
            raise ValueError("set fleet.types or fleet.file, not both")
        if len({name.casefold() for name in self.types or {}}) < len(self.types or {}):
            raise ValueError("two of fleet.types differ only in capitals; rename one")
        if self.types and sum(kind.count for kind in self.types.values()) > MAX_FLEET:
            raise ValueError(f"fleet.types may hold at most {MAX_FLEET:,} vehicles")
        return self
