"""What riders are promised, and how long stops take."""

from typing import Any

from pydantic import Field, field_validator

from fleetstudy.settings.base import Section
from fleetstudy.settings.data import Period

MAX_LIMIT_S = 6 * 3600


class ServiceSettings(Section):
    max_wait_s: float = Field(ge=0, le=MAX_LIMIT_S)
    max_delay_s: float | None = Field(ge=0, le=2 * MAX_LIMIT_S)
    max_detour: float | None = Field(ge=0, le=100)
    dwell_per_stop_s: float = Field(ge=0, le=3600)
    dwell_per_rider_s: float = Field(ge=0, le=600)
    cancel_share: float = Field(ge=0, le=1)
    dwell_per_wheelchair_s: float = Field(default=0.0, ge=0, le=3600)
    wheelchair_seats: int | None = Field(default=None, ge=1, le=10)
    booking_horizon_s: float = Field(default=1800.0, ge=0, le=MAX_LIMIT_S)
    on_time_s: float = Field(default=900.0, ge=0, le=MAX_LIMIT_S)
    area: str | None = Field(default=None, min_length=1)
    area_layer: str | None = None
    area_crs: str | None = None
    area_hours: Period | None = None
    stops: str | None = Field(default=None, min_length=1)
    max_walk_m: float = Field(default=400.0, ge=0, le=5000)
    walk_speed_kmh: float = Field(default=4.8, ge=0.5, le=30)
    wheelchairs_walk: bool = False

    @field_validator("area_hours")
    @classmethod
    def _within_a_day(cls, hours: Period | None) -> Period | None:
        if hours and not 0 < abs(hours[1] - hours[0]) <= 24:
            raise ValueError("give the opening and the closing, at most 24 hours apart, as [7,19]")
        return hours

    @property
    def delay_limit_s(self) -> float:
        return 2 * self.max_wait_s if self.max_delay_s is None else self.max_delay_s

    def room_for(self, passengers: Any, wheelchairs: Any) -> tuple[Any, Any]:
        """The seats and the wheelchair places that a party takes, or each in arrays of them."""
        seats = passengers + wheelchairs * ((self.wheelchair_seats or 0) - 1)
        return seats, wheelchairs * (not self.wheelchair_seats)
