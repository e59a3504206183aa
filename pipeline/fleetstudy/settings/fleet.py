"""The vehicles."""

from typing import Literal, Self

from pydantic import Field, model_validator

from fleetstudy.settings.base import Section

MAX_FLEET = 200_000
MAX_SEATS = 100


class VehicleType(Section):
    """One kind of vehicle in a mixed fleet."""

    count: int = Field(ge=0, le=MAX_FLEET)
    capacity: int = Field(ge=1, le=MAX_SEATS)
    shift_start_hour: float = Field(default=0, ge=0, lt=24)
    shift_end_hour: float | None = Field(default=None, gt=0, le=48)

    @model_validator(mode="after")
    def _shift_runs_forward(self) -> Self:
        if self.shift_end_hour is not None and self.shift_end_hour <= self.shift_start_hour:
            raise ValueError("shift_end_hour must follow shift_start_hour; write 02:00 as 26")
        return self


class FleetSettings(Section):
    size: int = Field(ge=0, le=MAX_FLEET)
    capacity: int = Field(ge=1, le=MAX_SEATS)
    types: dict[str, VehicleType] | None
    file: str | None
    placement: Literal["demand", "uniform", "first_requests"]

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.types and self.file:
            raise ValueError("set fleet.types or fleet.file, not both")
        if self.types and sum(kind.count for kind in self.types.values()) > MAX_FLEET:
            raise ValueError(f"fleet.types may hold at most {MAX_FLEET:,} vehicles")
        return self
