"""What riders are promised, and how long stops take."""

from pydantic import Field

from fleetstudy.settings.base import Section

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
    stops: str | None = None

    @property
    def delay_limit_s(self) -> float:
        return 2 * self.max_wait_s if self.max_delay_s is None else self.max_delay_s
