"""How roads are read, and which travel times apply."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fleetstudy.settings.base import Section

Speed = Annotated[float, Field(ge=1, le=300)]


class NetworkSettings(Section):
    traffic: Literal["mean", "hourly", "fixed_hour"]
    hour: int | None = Field(ge=0, le=23)
    dense_node_limit: int = Field(ge=0, le=30_000)
    speed_factor: float = Field(ge=0.05, le=5)
    default_speed_kmh: Speed
    class_speeds_kmh: dict[str, Speed | None]

    @model_validator(mode="after")
    def _hour_goes_with_fixed_hour(self) -> Self:
        if self.traffic == "fixed_hour" and self.hour is None:
            raise ValueError("network.traffic=fixed_hour needs network.hour, from 0 to 23")
        if self.traffic != "fixed_hour" and self.hour is not None:
            raise ValueError("network.hour has no effect without network.traffic=fixed_hour")
        return self
