"""The rules under which `fleetstudy plan` looks for a roster."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)

from fleetstudy.settings.base import Section
from fleetstudy.settings.data import one_day_or_many
from fleetstudy.settings.fleet import MAX_FLEET
from fleetstudy.settings.shares import Share

DAY_MIN = 1440


def _one_message(floor: object, validate: ValidatorFunctionWrapHandler) -> object:
    try:
        return validate(floor)
    except ValidationError:
        raise ValueError("write a share, as 0.9 or 90%, or auto, or 0 for no floor") from None


Floor = Annotated[
    Annotated[Share, Field(ge=0, le=1)] | Literal["auto"], WrapValidator(_one_message)
]


class PlanSettings(Section):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    min_shift_hours: float = Field(default=4.0, gt=0, le=24)
    max_shift_hours: float = Field(default=10.0, gt=0, le=24)
    grid_min: int = Field(default=15, ge=15, le=DAY_MIN)
    over_midnight: bool = True
    break_min: int = Field(default=0, ge=0, le=240)
    break_after_hours: float = Field(default=6.0, gt=0, le=24)
    depots: list[str] = []
    max_vehicles: int | None = Field(default=None, ge=1, le=MAX_FLEET)
    max_by_type: dict[str, Annotated[int, Field(ge=1, le=MAX_FLEET)]] | None = None
    max_by_depot: dict[str, Annotated[int, Field(ge=1, le=MAX_FLEET)]] | None = None
    budget: float | None = Field(default=None, gt=0)
    hour_floor: Floor = "auto"
    area_floor: Floor = 0.0
    wheelchair_floor: Floor = 0.0
    check_days: list[date] | None = Field(default=None, min_length=1)
    check_seeds: int = Field(default=1, ge=0, le=100)
    max_rosters_tried: int | None = Field(default=None, ge=1, le=1000)

    @property
    def shift_minutes(self) -> list[int]:
        """The lengths that a shift may have."""
        least, most = (round(60 * h, 6) for h in (self.min_shift_hours, self.max_shift_hours))
        return [m for m in range(self.grid_min, DAY_MIN + 1, self.grid_min) if least <= m <= most]

    _as_list = field_validator("check_days", mode="before")(one_day_or_many)

    @field_validator("grid_min")
    @classmethod
    def _divides_a_day(cls, minutes: int) -> int:
        if DAY_MIN % minutes:
            raise ValueError("give minutes that divide a day, such as 15, 30 or 60")
        return minutes

    @model_validator(mode="after")
    def _rules_agree(self) -> Self:
        if not self.shift_minutes:
            raise ValueError(
                f"no multiple of grid_min={self.grid_min} lies between min_shift_hours="
                f"{self.min_shift_hours:g} and max_shift_hours={self.max_shift_hours:g}; change one"
            )
        work = 60 * self.break_after_hours
        if self.break_min > work / 2:
            raise ValueError("break_min may be at most half of break_after_hours")
        if self.break_min and self.shift_minutes[-1] > 2 * work + self.break_min:
            raise ValueError(
                f"a shift has one break, so with break_after_hours={self.break_after_hours:g}, "
                f"max_shift_hours may be at most {(2 * work + self.break_min) / 60:.4g}"
            )
        if len(set(self.depots)) < len(self.depots):
            raise ValueError("depots names a node twice; name each once")
        if others := [depot for depot in self.max_by_depot or {} if depot not in self.depots]:
            raise ValueError(f"max_by_depot names {others[0]}, which is not in plan.depots; add it")
        if self.check_days and not self.check_seeds:
            raise ValueError("check_days needs check_seeds of 1 or more")
        return self
